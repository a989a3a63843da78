#include "case/assignment.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <ranges>
#include <sstream>

#include "base/fail.hpp"
#include "case/constants.hpp"
#include "case/formula.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "case/units.hpp"

namespace strobeam {
namespace {

/// A list that holds the value, with each quantity in it as a formula without a unit.
toml::array converted(const toml::node& node, std::string_view unit, const std::string& where) {
  toml::array holder;
  holder.push_back(node);
  for (toml::node& one : node.is_array() ? *holder[0].as_array() : holder) {
    if (auto* text = one.as_string()) *text = without_unit(text->get(), unit, where);
  }
  return holder;
}

/// Checks a TOML value against a setting's kind, and stores it.
struct Assign {
  Settings& settings;
  const toml::node& node;
  std::string where;
  std::string key;

  void keep(Value value) const { settings.values.insert_or_assign(key, std::move(value)); }
  /// An empty text or list is the same as none.
  template <class List>
  void keep_unless_empty(List list) const {
    settings.values.erase(key);
    if (!list.empty()) keep(std::move(list));
  }

  [[noreturn]] void wrong_type(const toml::node& value, const std::string& wanted) const {
    std::ostringstream found;
    found << value.type();
    refuse("{}: expected {}, but found a value of type {}", where, wanted, found.str());
  }

  [[nodiscard]] double number(const toml::node& value) const {
    if (const auto* text = value.as_string()) return evaluate(settings, text->get(), where);
    if (const auto* whole = value.as_integer()) return static_cast<double>(whole->get());
    if (!value.is_floating_point()) wrong_type(value, "a number, or a formula in quotes");
    const double real = value.as_floating_point()->get();
    if (!std::isfinite(real)) refuse("{}: {} is not finite; give an ordinary number", where, real);
    return real;
  }

  [[nodiscard]] std::string text(const std::string& wanted) const {
    if (!node.is_string()) wrong_type(node, wanted);
    return trimmed(node.as_string()->get());
  }

  void operator()(const Setting::Number& kind) const {
    const double value = number(node);
    if (value < kind.least || value > kind.most) {
      refuse("{}: {} is out of range; it must be {}from {:g} to {:g}", where, value,
             kind.least > 0 ? "positive, " : "", kind.least, kind.most);
    }
    keep(value);
  }

  void operator()(const Setting::Count& kind) const {
    const double value = number(node);
    if (value < static_cast<double>(kind.least) || value > static_cast<double>(kind.most) ||
        std::fmod(value, kind.even ? 2 : 1) != 0) {
      refuse("{}: {} is out of range; it must be {} number from {} to {}", where, value,
             kind.even ? "an even" : "a whole", kind.least, kind.most);
    }
    keep(value);
  }

  void operator()(const Setting::Flag& /*kind*/) const {
    if (const auto* flag = node.as_boolean()) {
      keep(flag->get());
      return;
    }
    const std::string word = lower_case(trimmed(with_plain_signs(text("true or false"))));
    if (word != "true" && word != "false")
      refuse("{}: expected true or false, but found \"{}\"", where, word);
    keep(word == "true");
  }

  void operator()(const Setting::Choice& kind) const {
    const std::string wanted = fmt::format("one of \"{}\"", fmt::join(kind.choices, "\", \""));
    std::string word = lower_case(trimmed(with_plain_signs(text(wanted))));
    std::ranges::replace(word, '_', '-');
    if (std::ranges::count(kind.choices, word) == 0) {
      refuse("{}: expected {}, but found \"{}\"", where, wanted, text(wanted));
    }
    keep(word);
  }

  void operator()(const Setting::Expression& kind) const {
    const std::string formula =
        node.is_number() ? fmt::format("{}", number(node)) : text("a formula in quotes");
    const Formula parsed(formula, kind.variables, where, placeholders(settings));
    keep(formula);
  }

  void operator()(const Setting::Path& /*kind*/) const {
    const std::string name = text("a path in quotes");
    if (name.empty() || name.find('\0') != std::string::npos)
      refuse("{}: give the path of a file", where);
    keep(std::filesystem::absolute(settings.directory / with_home_expanded(name)).string());
  }

  void operator()(const Setting::Name& /*kind*/) const {
    keep_unless_empty(text("a name in quotes"));
  }

  void operator()(const Setting::Names& /*kind*/) const {
    std::vector<std::string> names;
    for (const toml::node& item : node.is_array() ? *node.as_array() : toml::array{node})
      names.push_back(Assign{settings, item, where}.text("a name in quotes, or a list of them"));
    keep_unless_empty(names);
  }

  void operator()(const Setting::Times& /*kind*/) const {
    std::vector<double> times;
    if (const auto* list = node.as_array()) {
      if (std::ssize(*list) > most_snapshots)
        refuse("{}: the limit is {} snapshots; list fewer", where, most_snapshots);
      for (const toml::node& item : *list) times.push_back(number(item));
    } else {
      times.push_back(number(node));
    }
    std::ranges::sort(times);
    if (!times.empty() && times.front() < 0)
      refuse("{}: {} is negative; runs start at 0", where, times.front());
    keep_unless_empty(times);
  }

  void operator()(const Setting::Numbers& /*kind*/) const {
    const toml::array items = node.is_array() ? *node.as_array() : toml::array{node};
    constexpr std::size_t most_numbers = 10'000;
    if (items.size() > most_numbers)
      refuse("{}: the limit is {} numbers; list fewer", where, most_numbers);
    std::vector<double> numbers;
    for (const toml::node& item : items) numbers.push_back(number(item));
    keep_unless_empty(numbers);
  }

  void operator()(const Setting::Choices& kind) const {
    const std::string wanted =
        fmt::format("a list of some of \"{}\"", fmt::join(kind.choices, "\", \""));
    std::string words;
    if (const auto* list = node.as_array()) {
      for (const toml::node& item : *list)
        words += Assign{settings, item, where}.text(wanted) + " ";
    } else {
      words = text(wanted);
    }
    words = lower_case(with_plain_signs(words));
    for (const char* mark : {",", "[", "]"}) replace_all(words, mark, " ");
    std::istringstream stream(words);
    const std::set<std::string> found{std::istream_iterator<std::string>(stream), {}};
    std::vector<std::string> chosen = kind.choices;
    std::erase_if(chosen, [&](const std::string& choice) { return !found.contains(choice); });
    if (chosen.empty() || chosen.size() < found.size())
      refuse("{}: expected {}, but found \"{}\"", where, wanted, fmt::join(found, "\", \""));
    // All of them is the default, and a resumed run may say it either way.
    keep_unless_empty(chosen == kind.choices ? std::vector<std::string>{} : chosen);
  }

  void operator()(const Setting::Items& kind) const {
    const auto* list = node.as_array();
    if (list == nullptr)
      wrong_type(node, kind.kinds.empty() ? "a list such as [{ ... }]"
                                          : "a list such as [{ kind = \"...\", ... }]");
    if ((list->empty() && !kind.kinds.empty()) || std::ssize(*list) > kind.most)
      refuse("{}: the list has {} entries; give from 1 to {}", where, list->size(), kind.most);
    std::vector<Item> items;
    for (const toml::node& entry : *list)
      items.push_back(
          Assign{settings, entry, fmt::format("{}: entry {}", where, items.size() + 1)}.item(kind));
    keep_unless_empty(std::move(items));
  }

  [[nodiscard]] Item item(const Setting::Items& allowed) const {
    const auto* table = node.as_table();
    if (table == nullptr) wrong_type(node, "a table such as { kind = \"...\", ... }");
    const std::string typed = (*table)["kind"].value_or("");
    Item item{lower_case(trimmed(with_plain_signs(typed)))};
    const auto found = allowed.kinds.find(item.kind);
    if (found == allowed.kinds.end() && !allowed.kinds.empty()) {
      settings.model->refuse_if_left_out(typed, where);
      refuse("{} has {}; give kind = one of \"{}\"", where,
             typed.empty() ? "no kind" : "the unknown kind \"" + typed + '"',
             fmt::join(std::views::keys(allowed.kinds), "\", \""));
    }
    std::vector<Setting::Field> fields = allowed.common;
    if (found != allowed.kinds.end())
      fields.insert(fields.begin(), found->second.begin(), found->second.end());
    for (const auto& [typed_name, value] : *table) {
      if (typed_name == "kind" && !allowed.kinds.empty()) continue;
      const std::string name = usual_spelling(std::string(typed_name.str()));
      const auto field = std::ranges::find(fields, name, &Setting::Field::name);
      if (field == fields.end()) {
        settings.model->refuse_if_left_out(name, where);
        refuse("{}: {} has no {}; it takes {}", where,
               allowed.kinds.empty() ? "it" : "a " + item.kind, name,
               fmt::join(fields | std::views::transform(&Setting::Field::name), ", "));
      }
      if (item.formulas.contains(name)) refuse("{}: {} is given twice; keep one", where, name);
      Assign{settings, value, fmt::format("{}: {}", where, name), name}.fill(*field, item);
    }
    return item;
  }

  void fill(const Setting::Field& field, Item& item) const {
    if (field.form == Setting::Field::Form::text) {
      item.texts[key] = text("a name in quotes");
    } else if (field.form == Setting::Field::Form::number) {
      item.formulas[key] = formula_of(converted(node, field.unit, where)[0]);
    } else {
      if (!node.is_array()) wrong_type(node, "a list of numbers, such as [0, 0.1]");
      for (const toml::node& entry : *node.as_array()) item.lists[key].push_back(formula_of(entry));
    }
  }

  /// A number as a formula, of which only the syntax is checked.
  [[nodiscard]] std::string formula_of(const toml::node& value) const {
    const auto* text = value.as_string();
    if (text == nullptr) return fmt::format("{}", number(value));
    const Formula parsed(text->get(), {}, where, placeholders(settings));
    return text->get();
  }
};

bool is_list_of_numbers(const Setting& setting) {
  return std::holds_alternative<Setting::Times>(setting.kind) ||
         std::holds_alternative<Setting::Numbers>(setting.kind);
}

/// The formulas of a number or a list of them, if any of them uses a constant.
std::vector<std::string> formulas_with_constants(const Assign& assign, const Setting& setting) {
  const bool is_list = is_list_of_numbers(setting);
  if (!is_list && !std::holds_alternative<Setting::Number>(setting.kind) &&
      !std::holds_alternative<Setting::Count>(setting.kind))
    return {};
  const auto* list = is_list ? assign.node.as_array() : nullptr;
  const toml::array items = list != nullptr ? *list : toml::array{assign.node};
  const auto uses_constants = [&](const toml::node& item) {
    return item.is_string() && !constants_in(assign.settings, item.as_string()->get()).empty();
  };
  if (std::none_of(items.begin(), items.end(), uses_constants)) return {};
  std::vector<std::string> formulas;
  for (const toml::node& item : items) formulas.push_back(assign.formula_of(item));
  return formulas;
}

void work_out(Settings& settings, const std::string& key, const std::vector<std::string>& texts) {
  if (const auto name = constant_name(key)) {
    settings.constants[*name] = evaluate(settings, *name, settings.where(key));
    return;
  }
  const Setting& setting = settings.declaration(key);
  toml::array list;
  for (const std::string& text : texts) list.push_back(text);
  const toml::node& node = is_list_of_numbers(setting) ? list : list[0];
  const std::string where = texts.size() > 1
                                ? settings.where(key)
                                : fmt::format("{} = \"{}\"", settings.where(key), texts[0]);
  std::visit(Assign{settings, node, where, key}, setting.kind);
}

}  // namespace

void assign(Settings& settings, const std::string& typed, const toml::node& node,
            const std::string& origin, bool replace) {
  const std::string key = usual_spelling(typed);
  if (!replace && settings.given(key)) refuse("{}: {} is given twice; keep one", origin, key);
  const std::string where = origin + ": " + key;
  if (const auto name = constant_name(key)) {
    declare_constant(settings, *name, origin);
    settings.origins[key] = origin;
    settings.formulas[key] = {Assign{settings, node, where}.formula_of(node)};
    if (replace) settings.changed_constants.insert(*name);
    return;
  }
  const Setting& setting = settings.declaration(key, origin);
  for (const Setting& other : settings.declared()) {
    if (!excludes(setting, other)) continue;
    if (!replace && settings.given(other.key)) {
      refuse("{}: {} cannot be given with {} ({}); keep one", origin, key, other.key,
             settings.origins.find(other.key)->second);
    }
    // A detail of an alternative does not replace another, and is refused later.
    if (other.alternatives.empty() || !setting.alternatives.empty()) settings.unset(other.key);
  }
  settings.origins[key] = origin;
  settings.formulas.erase(key);
  const bool is_quantity =
      is_list_of_numbers(setting) || std::holds_alternative<Setting::Number>(setting.kind);
  const toml::array plain = is_quantity ? converted(node, setting.unit, where) : toml::array{};
  const Assign store{settings, is_quantity ? plain[0] : node, where, key};
  if (auto formulas = formulas_with_constants(store, setting); !formulas.empty()) {
    settings.formulas[key] = std::move(formulas);
  } else {
    std::visit(store, setting.kind);
  }
}

void work_out_formulas(Settings& settings, bool strict) {
  for (const auto& [key, texts] : settings.formulas) {
    try {
      work_out(settings, key, texts);
    } catch (const Error&) {
      if (strict) throw;
    }
  }
}

}  // namespace strobeam
