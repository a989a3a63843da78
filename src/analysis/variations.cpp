#include "analysis/variations.hpp"

#include <zlib.h>

#include <algorithm>
#include <set>

#include "case/case_reader.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "model/fail.hpp"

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

VariedValue varied_value(const Settings& settings, const Setting& setting, std::string text) {
  if (text.size() >= 2 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0]) {
    text = text.substr(1, text.size() - 2);
  }
  VariedValue value{std::string(setting.key), text, {}};
  if (const auto* kind = std::get_if<Setting::Number>(&setting.kind))
    value.number = settings.*kind->member;
  if (const auto* kind = std::get_if<Setting::Count>(&setting.kind))
    value.number = static_cast<double>(settings.*kind->member);
  return value;
}

std::vector<Variant> expand_variations(const Settings& base,
                                       const std::vector<std::string>& variations) {
  std::vector<Variant> variants{{base, {}, {}}};
  std::set<std::string_view> varied;
  for (const std::string& variation : variations) {
    const auto equals = variation.find('=');
    if (equals == std::string::npos)
      refuse("--vary {}: write KEY=V1,V2,..., such as model.epsilon=1,0.1", variation);
    const Setting& setting = find_setting(trimmed(variation.substr(0, equals)), "--vary");
    if (!varied.insert(setting.alternatives.empty() ? setting.key : setting.alternatives).second) {
      refuse("--vary: {} repeats or replaces another varied setting; list all its values once",
             setting.key);
    }
    const auto values = split_values(with_straight_quotes(variation.substr(equals + 1)));
    if (variants.size() * values.size() > most_variants) {
      refuse("--vary: that makes more than {} cases, the limit; split the scan", most_variants);
    }
    std::vector<Variant> expanded;
    for (const Variant& before : variants) {
      for (const std::string& value : values) {
        Variant& variant = expanded.emplace_back(before);
        override_setting(variant.settings, std::string(setting.key), value, "--vary");
        variant.values.push_back(varied_value(variant.settings, setting, value));
      }
    }
    variants = std::move(expanded);
  }
  std::set<std::string> names;
  for (Variant& variant : variants) {
    check_complete(variant.settings);
    variant.name = folder_name(variant.values);
    if (!names.insert(variant.name).second)
      refuse("--vary: {} is listed twice; keep one", variant.name);
  }
  return variants;
}

}  // namespace strobeam
