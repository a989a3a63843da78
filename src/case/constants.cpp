#include "case/constants.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/fail.hpp"
#include "case/formula.hpp"
#include "case/formula_tokens.hpp"
#include "case/text.hpp"

namespace strobeam {
namespace {

constexpr std::size_t most_constants = 200;

const Setting* with_symbol(const Settings& settings, const std::string& name) {
  const auto found = std::ranges::find(settings.declared(), name, &Setting::symbol);
  return found != settings.declared().end() ? &*found : nullptr;
}

std::string key_of_name(const Settings& settings, const std::string& name) {
  const Setting* setting = with_symbol(settings, name);
  return setting != nullptr ? std::string(setting->key) : std::string(constants_prefix) + name;
}

bool is_variable(const Settings& settings, const std::string& name) {
  return std::ranges::any_of(settings.declared(), [&](const Setting& setting) {
    const auto* formula = std::get_if<Setting::Expression>(&setting.kind);
    return formula != nullptr && std::ranges::count(formula->variables, name) > 0;
  });
}

/// A lattice has very many of these, and they need no parser.
std::optional<double> plain_number(const std::string& formula) {
  double number = 0;
  const char* end = formula.data() + formula.size();
  const auto [next, error] = std::from_chars(formula.data(), end, number);
  return error == std::errc() && next == end && std::isfinite(number) ? std::optional(number)
                                                                      : std::nullopt;
}

/// Works each constant out once, when it is first needed.
class Evaluation {
 public:
  explicit Evaluation(const Settings& settings) : settings_(settings) {}

  double of(const std::string& formula, const std::string& where) {
    for (const std::string& name : constants_in(settings_, formula)) {
      if (!known_.contains(name)) known_.emplace(name, of_name(name));
    }
    return Formula(formula, {}, where, known_)();
  }

 private:
  double of_name(const std::string& name) {
    const std::string key = key_of_name(settings_, name);
    const auto found = settings_.formulas.find(key);
    if (found == settings_.formulas.end()) {
      if (!settings_.has(key)) refuse_missing(settings_, key);
      return settings_.number(key);
    }
    if (const auto again = std::ranges::find(chain_, name); again != chain_.end()) {
      refuse("{} depends on itself ({} -> {}); give one of these a number", settings_.where(key),
             fmt::join(again, chain_.end(), " -> "), name);
    }
    chain_.push_back(name);
    const double value = of(found->second.at(0), settings_.where(key));
    chain_.pop_back();
    return value;
  }

  const Settings& settings_;
  Constants known_;
  std::vector<std::string> chain_;
};

}  // namespace

std::optional<std::string> constant_name(std::string_view key) {
  if (!key.starts_with(constants_prefix)) return std::nullopt;
  return std::string(key.substr(constants_prefix.size()));
}

void declare_constant(Settings& settings, const std::string& name, const std::string& origin) {
  if (!names_in(name).contains(name)) {
    refuse(
        "{}: \"{}\" cannot name a constant; use the letters a to z, digits and _, with no digit "
        "first",
        origin, name);
  }
  const std::set<std::string> any_case{"pi", "and", "or", "not", "if", "else"};
  if (any_case.contains(lower_case(name)) || name == "e" || is_variable(settings, name) ||
      with_symbol(settings, name) != nullptr)
    refuse("{}: \"{}\" has a meaning in formulas already; give the constant another name", origin,
           name);
  if (settings.constants.size() >= most_constants && !settings.constants.contains(name))
    refuse("{}: the limit is {} constants; give fewer", origin, most_constants);
  settings.formulas.try_emplace(key_of_name(settings, name), std::vector<std::string>{"0"});
  settings.constants.try_emplace(name, 0);
}

Constants placeholders(const Settings& settings) {
  Constants names = settings.names();
  for (auto& entry : names) entry.second = 1;
  return names;
}

std::set<std::string> constants_in(const Settings& settings, const std::string& formula) {
  std::set<std::string> names = names_in(formula);
  std::erase_if(names, [&](const std::string& name) {
    return with_symbol(settings, name) == nullptr && !settings.constants.contains(name);
  });
  return names;
}

double evaluate(const Settings& settings, const std::string& formula, const std::string& where) {
  if (const auto number = plain_number(formula)) return *number;
  return Evaluation(settings).of(formula, where);
}

std::vector<std::string> expressions_of(const Settings& settings) {
  std::vector<std::string> texts;
  const auto add = [&](const std::string& formula) {
    if (!plain_number(formula)) texts.push_back(formula);
  };
  for (const Setting& setting : settings.declared()) {
    if (std::holds_alternative<Setting::Expression>(setting.kind))
      texts.push_back(settings.text(setting.key));
    if (!std::holds_alternative<Setting::Items>(setting.kind)) continue;
    for (const Item& item : settings.get<std::vector<Item>>(setting.key)) {
      for (const auto& entry : item.formulas) add(entry.second);
      for (const auto& entry : item.lists) std::ranges::for_each(entry.second, add);
    }
  }
  return texts;
}

void check_constants_used(const Settings& settings) {
  std::vector<std::string> texts = expressions_of(settings);
  for (const auto& [key, formulas] : settings.formulas) {
    if (!constant_name(key)) texts.insert(texts.end(), formulas.begin(), formulas.end());
  }
  std::set<std::string> used;
  while (!texts.empty()) {
    const std::set<std::string> names = constants_in(settings, texts.back());
    texts.pop_back();
    for (const std::string& name : names) {
      if (settings.constants.contains(name) && used.insert(name).second)
        texts.push_back(settings.formulas.at(key_of_name(settings, name)).at(0));
    }
  }
  for (const std::string& name : settings.changed_constants) {
    if (used.contains(name)) continue;
    refuse("{} would change nothing, since no setting uses it; {}",
           settings.where(key_of_name(settings, name)),
           used.empty() ? "write its name in a formula"
                        : fmt::format("the constants in use are {}", fmt::join(used, ", ")));
  }
}

}  // namespace strobeam
