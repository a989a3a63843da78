#include "analysis/scan.hpp"

#include <algorithm>
#include <map>

#include "case/case_writer.hpp"

namespace strobeam {

std::vector<ScanRow> merged_rows(const Settings& base, std::vector<ScanRow> earlier,
                                 const std::vector<ScanRow>& later) {
  std::vector<ScanRow> rows = std::move(earlier);
  std::map<std::string, std::size_t> by_name;
  for (const ScanRow& row : rows) by_name.emplace(row.variant.name, by_name.size());
  for (const ScanRow& row : later) {
    const auto [place, is_new] = by_name.emplace(row.variant.name, rows.size());
    if (is_new) {
      rows.push_back(row);
    } else if (row.status != "pending") {
      rows[place->second] = row;
    }
  }

  std::vector<std::string> keys;
  const auto add_key = [&](std::string_view key) {
    if (std::ranges::count(keys, key) == 0) keys.emplace_back(key);
  };
  for (const ScanRow& row : rows) {
    for (const VariedValue& value : row.variant.values) add_key(value.key);
  }
  for (const std::string& key : keys_of(base)) {
    // A varied setting unsets its alternatives, and needs no second column for that.
    const auto differs = [&](const ScanRow& row) {
      const std::string value = written_text(row.variant.settings, key);
      return !value.empty() && value != written_text(base, key);
    };
    if (!key.starts_with("output.") && std::ranges::any_of(rows, differs)) add_key(key);
  }

  for (ScanRow& row : rows) {
    Variant& variant = row.variant;
    std::vector<VariedValue> values;
    for (const std::string& key : keys) {
      const auto typed = std::ranges::find(variant.values, key, &VariedValue::key);
      values.push_back(
          typed != variant.values.end()
              ? *typed
              : varied_value(variant.settings, key, written_text(variant.settings, key)));
    }
    variant.values = std::move(values);
  }
  return rows;
}

}  // namespace strobeam
