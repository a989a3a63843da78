#include "analysis/variations.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/ranges.hpp"
#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "io/checksum.hpp"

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
  return fmt::format("{}_{:08x}", name, checksum(0, std::as_bytes(std::span(whole))));
}

void check_not_varied_twice(const Settings& base, const std::string& key,
                            const std::vector<VariedValue>& earlier) {
  const Setting* setting = constant_name(key) ? nullptr : &base.declaration(key, "--vary");
  if (key == model_key) refuse("--vary: {} cannot be varied; run a scan for each model", key);
  for (const VariedValue& other : earlier) {
    if (other.key == key || (setting != nullptr && !constant_name(other.key) &&
                             excludes(*setting, base.declaration(other.key))))
      refuse("--vary: {} repeats or replaces another varied setting; list all its values once",
             key);
  }
}

/// One value of a varied setting: as it was typed, or as a place in a range.
struct Choice {
  std::string key;
  std::string text;
  std::optional<Range> range;
  Index place = 0;
};

std::vector<Choice> listed_choices(const Settings& base, const std::string& key,
                                   const std::string& list) {
  std::vector<Choice> choices;
  for (const std::string& item : split_values(with_straight_quotes(list))) {
    const auto range = Range::parse(base, item);
    for (Index k = 0; k < (range ? range->count : 1); ++k)
      choices.push_back({key, range ? "" : item, range, k});
  }
  return choices;
}

/// The base, with those of the choices that have a value, but for the one that is `left_out`.
Settings with_choices(Settings settings, const std::vector<Choice>& choices,
                      const Choice* left_out = nullptr) {
  for (const Choice& choice : choices) {
    if (&choice != left_out && (!choice.range || !choice.text.empty()))
      override_setting(settings, choice.key, choice.text, "--vary");
  }
  return settings;
}

/// A range's ends may use the other varied settings, in any order, and other ranges too.
void work_out_ranges(const Settings& base, std::vector<Choice>& choices) {
  for (std::size_t round = 0;; ++round) {
    const bool last = round == choices.size();
    bool settled = true;
    for (Choice& choice : choices) {
      if (!choice.range || (round > 0 && !choice.range->uses_names)) continue;
      const std::string before = choice.text;
      try {
        choice.text = choice.range->value(
            choice.range->uses_names ? with_choices(base, choices, &choice) : base, choice.place);
      } catch (const Error&) {
        if (last || !choice.range->uses_names) throw;
      }
      settled = settled && !choice.text.empty() && choice.text == before;
    }
    if (settled) return;
    if (last) refuse("--vary: the ranges depend on each other; give one of them plain numbers");
  }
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
  const auto& kind = settings.declaration(key).kind;
  if (std::holds_alternative<Setting::Number>(kind) || std::holds_alternative<Setting::Count>(kind))
    value.number = settings.number(key);
  return value;
}

std::vector<Variant> expand_variations(const Settings& base,
                                       const std::vector<std::string>& variations) {
  Settings declared = base;
  for (const std::string& variation : variations) {
    if (const auto name = constant_name(trimmed(variation.substr(0, variation.find('=')))))
      declare_constant(declared, *name, "--vary");
  }
  std::vector<std::vector<Choice>> combinations(1);
  std::vector<VariedValue> varied;
  for (const std::string& variation : variations) {
    const auto equals = variation.find('=');
    if (equals == std::string::npos)
      refuse("--vary {}: write KEY=V1,V2,..., such as time.end=1,10", variation);
    const std::string key = trimmed(variation.substr(0, equals));
    check_not_varied_twice(base, key, varied);
    varied.push_back({key});
    const auto choices = listed_choices(declared, key, variation.substr(equals + 1));
    if (combinations.size() * choices.size() > most_variants)
      refuse("--vary: that makes more than {} cases, the limit; split the scan", most_variants);
    for (const auto& before : std::exchange(combinations, {})) {
      for (const Choice& choice : choices) combinations.emplace_back(before).push_back(choice);
    }
  }
  std::vector<Variant> variants;
  std::set<std::string> names;
  for (std::vector<Choice>& choices : combinations) {
    work_out_ranges(declared, choices);
    Variant& variant = variants.emplace_back(Variant{with_choices(declared, choices)});
    check_complete(variant.settings);
    for (const Choice& choice : choices)
      variant.values.push_back(varied_value(variant.settings, choice.key, choice.text));
    variant.name = folder_name(variant.values);
    if (!names.insert(variant.name).second)
      refuse("--vary: {} is listed twice; keep one", variant.name);
  }
  return variants;
}

}  // namespace strobeam
