#include "analysis/variations.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/ranges.hpp"
#include "case/case_reader.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "core/fail.hpp"

namespace strobeam {
namespace {

std::string folder_name(const std::vector<VariedValue>& values) {
  std::string whole;
  for (const VariedValue& value : values)
    whole += (whole.empty() ? "" : "_") + value.key + "=" + value.text;
  std::string name = whole.substr(0, 120);
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyz0123456789._+-=";
  std::ranges::replace_if(
      name, [&](char c) { return plain.find(c) == std::string_view::npos; }, '_');
  if (name == whole) return name;
  return fmt::format("{}_{:08x}", name,
                     crc32_z(0, reinterpret_cast<const Bytef*>(whole.data()), whole.size()));
}

void check_not_varied_twice(const std::string& key, const std::vector<VariedValue>& earlier) {
  const Setting* setting = constant_name(key) ? nullptr : &find_setting(key, "--vary");
  for (const VariedValue& other : earlier) {
    if (other.key == key || (setting != nullptr && !constant_name(other.key) &&
                             excludes(*setting, find_setting(other.key, ""))))
      refuse("--vary: {} repeats or replaces another varied setting; list all its values once",
             key);
  }
}

std::vector<std::string> listed_values(const Settings& base, const std::string& list) {
  std::vector<std::string> values;
  for (const std::string& item : split_values(with_straight_quotes(list))) {
    const auto more = range_values(base, item);
    values.insert(values.end(), more.begin(), more.end());
  }
  return values;
}

}  // namespace

std::vector<std::string> split_values(const std::string& list) {
  std::vector<std::string> values(1);
  int depth = 0;
  char quote = 0;
  for (const char c : list) {
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == ',' && depth == 0) {
      values.emplace_back();
      continue;
    } else {
      depth += static_cast<int>(c == '(' || c == '[') - static_cast<int>(c == ')' || c == ']');
    }
    values.back() += c;
  }
  for (std::string& value : values) value = trimmed(value);
  return values;
}

VariedValue varied_value(const Settings& settings, const std::string& key, std::string text) {
  if (text.size() >= 2 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0]) {
    text = text.substr(1, text.size() - 2);
  }
  VariedValue value{key, text, {}};
  if (const auto name = constant_name(key)) {
    // A case of an earlier scan may not have had it.
    value.number = settings.constants.contains(*name) ? settings.constants.at(*name) : NAN;
    return value;
  }
  const Setting& setting = find_setting(key, "");
  if (const auto* kind = std::get_if<Setting::Number>(&setting.kind))
    value.number = settings.*kind->member;
  if (const auto* kind = std::get_if<Setting::Count>(&setting.kind))
    value.number = static_cast<double>(settings.*kind->member);
  return value;
}

std::vector<Variant> expand_variations(const Settings& base,
                                       const std::vector<std::string>& variations) {
  std::vector<Variant> variants{{base, {}, {}}};
  for (const std::string& variation : variations) {
    if (const auto name = constant_name(trimmed(variation.substr(0, variation.find('=')))))
      declare_constant(variants[0].settings, *name, "--vary");
  }
  for (const std::string& variation : variations) {
    const auto equals = variation.find('=');
    if (equals == std::string::npos)
      refuse("--vary {}: write KEY=V1,V2,..., such as model.epsilon=1,0.1", variation);
    const std::string key = trimmed(variation.substr(0, equals));
    check_not_varied_twice(key, variants[0].values);
    const auto values = listed_values(base, variation.substr(equals + 1));
    if (variants.size() * values.size() > most_variants) {
      refuse("--vary: that makes more than {} cases, the limit; split the scan", most_variants);
    }
    std::vector<Variant> expanded;
    for (const Variant& before : variants) {
      for (const std::string& value : values) {
        Variant& variant = expanded.emplace_back(before);
        override_setting(variant.settings, key, value, "--vary");
        variant.values.push_back({key, value, {}});
      }
    }
    variants = std::move(expanded);
  }
  std::set<std::string> names;
  for (Variant& variant : variants) {
    check_complete(variant.settings);
    // Only now are the numbers known, since one may use another.
    for (VariedValue& value : variant.values)
      value = varied_value(variant.settings, value.key, value.text);
    variant.name = folder_name(variant.values);
    if (!names.insert(variant.name).second)
      refuse("--vary: {} is listed twice; keep one", variant.name);
  }
  return variants;
}

}  // namespace strobeam
