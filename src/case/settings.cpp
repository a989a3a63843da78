#include "case/settings.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "case/text.hpp"

namespace strobeam {

bool excludes(const Setting& one, const Setting& other) {
  return (&one != &other && !one.alternatives.empty() && one.alternatives == other.alternatives) ||
         std::ranges::count(one.rules_out, other.key) > 0 ||
         std::ranges::count(other.rules_out, one.key) > 0;
}

std::string usual_spelling(std::string key) {
  if (key.starts_with("constants.")) return key;
  replace_all(key, "alized", "alised");
  replace_all(key, "alization", "alisation");
  return key;
}

void Schema::refuse_if_left_out(std::string_view typed, std::string_view where) const {
  const std::string plain = lower_case(std::string(typed));
  for (const auto& [words, advice] : left_out) {
    if (std::ranges::any_of(
            words, [&](std::string_view word) { return plain.find(word) != std::string::npos; }))
      refuse("{}: {} is not modelled: {}", where, typed, advice);
  }
}

std::vector<const Schema*>& all_schemas() {
  static std::vector<const Schema*> schemas;
  return schemas;
}

Settings::Settings() : Settings(*all_schemas().at(0)) {}

std::span<const Setting> Settings::declared() const {
  return model->settings;
}

const Setting& Settings::declaration(std::string_view key, std::string_view origin) const {
  const auto settings = declared();
  const auto found = std::ranges::find(settings, key, &Setting::key);
  if (found != settings.end()) return *found;
  if (const std::string usual = usual_spelling(std::string(key)); usual != key)
    return declaration(usual, origin);
  for (const Schema* other : all_schemas()) {
    if (std::ranges::count(other->settings, key, &Setting::key) == 0) continue;
    std::string cure;
    // A case that names no model may have meant another. One that does has meant its own.
    if (model == all_schemas().front())
      cure = fmt::format(", or set {} = \"{}\"", model_key, other->name);
    if (const auto own = std::ranges::find(settings, key, &Setting::instead_of);
        own != settings.end())
      cure = fmt::format(", and give {} instead", own->key);
    refuse("{}: {} is a setting of the {} model, and this case is {}; remove it{}", origin, key,
           other->name, model->name, cure);
  }

  model->refuse_if_left_out(key, origin);
  const std::string typed = lower_case(std::string(key.substr(0, 100)));
  const auto name = [](std::string_view whole) { return whole.substr(whole.rfind('.') + 1); };
  // The name alone counts too, for a key in the wrong section or in none.
  const auto distance = [&](const Setting& setting) {
    return std::min(2 * edit_distance(typed, setting.key),
                    2 * edit_distance(name(typed), name(setting.key)) + 3);
  };
  const Setting& nearest = *std::ranges::min_element(settings, {}, distance);
  if (distance(nearest) <= 11)
    refuse("{}: unknown key {}; did you mean {}?", origin, key, nearest.key);
  refuse("{}: unknown key {}; \"strobeam run --help\" lists the settings", origin, key);
}

const Value* Settings::find(std::string_view key) const {
  if (const auto found = values.find(key); found != values.end()) return &found->second;
  const Setting& setting = declaration(key);
  if (setting.key != key) return find(setting.key);
  if (!setting.by_default) return nullptr;
  const bool replaced = std::ranges::any_of(declared(), [&](const Setting& other) {
    return !other.alternatives.empty() && excludes(setting, other) && values.contains(other.key);
  });
  return replaced ? nullptr : &*setting.by_default;
}

Settings& Settings::set(std::string_view key, Value value) {
  values.insert_or_assign(std::string(declaration(key).key), std::move(value));
  formulas.erase(std::string(key));
  return *this;
}

Settings& Settings::unset(std::string_view key) {
  const std::string whole(declaration(key).key);
  values.erase(whole);
  origins.erase(whole);
  formulas.erase(whole);
  return *this;
}

Constants Settings::names() const {
  Constants all = constants;
  for (const Setting& setting : declared()) {
    if (!setting.symbol.empty()) all[std::string(setting.symbol)] = number(setting.key);
  }
  return all;
}

std::string Settings::where(std::string_view key) const {
  const auto found = origins.find(key);
  return fmt::format("{}: {}", found != origins.end() ? found->second : source, key);
}

void refuse_missing(const Settings& settings, std::string_view key) {
  const auto dot = key.find('.');
  refuse("{} is missing; add {} = ... under [{}]", settings.where(key), key.substr(dot + 1),
         key.substr(0, dot));
}

}  // namespace strobeam
