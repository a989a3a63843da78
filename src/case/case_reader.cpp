#include "case/case_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "case/formula.hpp"
#include "case/home_path.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

/// Checks a TOML value against a setting's kind, and stores it.
struct Assign {
  Settings& settings;
  const toml::node& node;
  std::string where;

  [[noreturn]] void wrong_type(const toml::node& value, const std::string& wanted) const {
    std::ostringstream found;
    found << value.type();
    refuse("{}: expected {}, but found a value of type {}", where, wanted, found.str());
  }

  [[nodiscard]] double number(const toml::node& value) const {
    if (const auto* text = value.as_string()) return Formula(text->get(), {}, where)();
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
      refuse("{}: {} is out of range; it must be positive, from {:g} to {:g}", where, value,
             kind.least, kind.most);
    }
    settings.*kind.member = value;
  }

  void operator()(const Setting::Count& kind) const {
    const double value = number(node);
    if (value < static_cast<double>(kind.least) || value > static_cast<double>(kind.most) ||
        std::fmod(value, kind.even ? 2 : 1) != 0) {
      refuse("{}: {} is out of range; it must be {} number from {} to {}", where, value,
             kind.even ? "an even" : "a whole", kind.least, kind.most);
    }
    settings.*kind.member = static_cast<Index>(value);
  }

  void operator()(const Setting::Flag& kind) const {
    if (const auto* flag = node.as_boolean()) {
      settings.*kind.member = flag->get();
      return;
    }
    const std::string word = lower_case(trimmed(with_plain_signs(text("true or false"))));
    if (word != "true" && word != "false")
      refuse("{}: expected true or false, but found \"{}\"", where, word);
    settings.*kind.member = word == "true";
  }

  void operator()(const Setting::Choice& kind) const {
    const std::string wanted = fmt::format("one of \"{}\"", fmt::join(kind.choices, "\", \""));
    std::string word = lower_case(trimmed(with_plain_signs(text(wanted))));
    std::ranges::replace(word, '_', '-');
    if (std::ranges::count(kind.choices, word) == 0) {
      refuse("{}: expected {}, but found \"{}\"", where, wanted, text(wanted));
    }
    settings.*kind.member = word;
  }

  void operator()(const Setting::Expression& kind) const {
    const std::string formula =
        node.is_number() ? fmt::format("{}", number(node)) : text("a formula in quotes");
    const Formula parsed(formula, kind.variables, where);
    settings.*kind.member = formula;
  }

  void operator()(const Setting::Path& kind) const {
    const std::string name = text("a path in quotes");
    if (name.empty() || name.find('\0') != std::string::npos)
      refuse("{}: give the path of a file", where);
    settings.*kind.member =
        std::filesystem::absolute(settings.directory / with_home_expanded(name)).string();
  }

  void operator()(const Setting::Name& kind) const {
    settings.*kind.member = text("a name in quotes");
  }

  void operator()(const Setting::Times& kind) const {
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
    settings.*kind.member = times;
  }
};

void assign(Settings& settings, const std::string& key, const toml::node& node,
            const std::string& origin, bool replace) {
  const Setting& setting = find_setting(key, origin);
  if (!replace && settings.given(key)) refuse("{}: {} is given twice; keep one", origin, key);
  for (const Setting& other : all_settings()) {
    if (&other == &setting || other.alternatives.empty() ||
        other.alternatives != setting.alternatives)
      continue;
    if (!replace && settings.given(other.key)) {
      refuse("{}: {} cannot be given with {} ({}); keep one", origin, key, other.key,
             settings.origins.find(other.key)->second);
    }
    unset(settings, other);
  }
  settings.origins[key] = origin;
  std::visit(Assign{settings, node, settings.where(key)}, setting.kind);
}

void read_table(Settings& settings, const toml::table& table, const std::string& prefix) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    const bool section = std::ranges::any_of(
        all_settings(), [&](const Setting& setting) { return setting.key.starts_with(key + "."); });
    // Looking inside a mistyped section gives a whole key to correct.
    if (node.is_table() && prefix.empty() && (section || !node.as_table()->empty())) {
      read_table(settings, *node.as_table(), key + ".");
    } else {
      assign(settings, key, node, fmt::format("{}:{}", settings.source, node.source().begin.line),
             false);
    }
  }
}

std::string syntax_hint(const std::string& line) {
  const std::string code = line.substr(0, line.find('#'));
  const auto has = [&](const char* part) { return code.find(part) != std::string::npos; };
  if (has("\\")) return "; write a path with / or in single quotes";
  if (!decimal_comma_hint(code).empty()) return decimal_comma_hint(code);
  return "; write key = value, with text and formulas in quotes, and true or false in lower case";
}

/// toml++ recurses once for each dot of a key, so a long enough one would overflow the stack.
void check_nesting(const std::string& text, const std::string& source) {
  int dots = 0;
  for (const char c : text) {
    dots = c == '\n' || c == ',' ? 0 : dots + static_cast<int>(c == '.');
    if (dots > 4000) refuse("{} has a key with thousands of parts; is it the right file?", source);
  }
}

}  // namespace

Settings parse_case(const std::string& bytes, const std::string& source,
                    const std::filesystem::path& directory) {
  const std::string text = decode_text(bytes, source);
  check_nesting(text, source);
  Settings settings{.source = source, .directory = directory};
  try {
    read_table(settings, toml::parse(as_strict_toml(text)), "");
  } catch (const toml::parse_error& error) {
    std::istringstream lines(text);
    std::string line;
    for (auto number = error.source().begin.line; number > 0; --number) std::getline(lines, line);
    refuse("{}:{}: cannot read \"{}\": {}{}", source, error.source().begin.line,
           trimmed(line.substr(0, 200)), error.description(), syntax_hint(line));
  }
  return settings;
}

void override_setting(Settings& settings, const std::string& key, const std::string& value,
                      const std::string& origin) {
  toml::table parsed;
  try {
    parsed = toml::parse(as_strict_toml("value = " + value));
  } catch (const toml::parse_error&) {
    parsed.clear();
  }
  // A # outside quotes would start a comment, and silently cut the value short.
  const bool cut = value.find('#') != std::string::npos && !parsed["value"].is_string();
  // Bare text stays as typed where it is a name, even if it looks like a number.
  const std::string name = trimmed(with_plain_signs(key));
  const auto& kind = find_setting(name, origin).kind;
  const bool is_name =
      std::holds_alternative<Setting::Path>(kind) || std::holds_alternative<Setting::Name>(kind);
  const bool bare = is_name && with_straight_quotes(trimmed(value)).find_first_of("\"'") != 0;
  if (parsed.size() != 1 || cut || bare) parsed = toml::table{{"value", value}};
  assign(settings, name, *parsed.get("value"), origin, true);
}

void unset(Settings& settings, const Setting& setting) {
  settings.origins.erase(std::string(setting.key));
  std::visit([&](const auto& kind) { settings.*kind.member = {}; }, setting.kind);
}

void apply_overrides(Settings& settings, const std::vector<std::string>& overrides) {
  for (const std::string& assignment : overrides) {
    const auto equals = assignment.find('=');
    if (equals == std::string::npos)
      refuse("--set {}: write KEY=VALUE, such as grid.n=256", assignment);
    override_setting(settings, assignment.substr(0, equals), assignment.substr(equals + 1),
                     "--set");
  }
}

Settings load_case(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  Settings settings = parse_case(read_case_file(path), path.string(), path.parent_path());
  apply_overrides(settings, overrides);
  return settings;
}

void check_complete(const Settings& settings) {
  if (settings.epsilon == 0)
    refuse("{} is missing; add epsilon = ... under [model]", settings.where("model.epsilon"));
  if (settings.end == 0)
    refuse("{} is missing; add end = ... under [time]", settings.where("time.end"));
  if (settings.beam_file.empty() && !(settings.beam_variable + settings.beam_r_axis).empty()) {
    refuse("{} describes a beam file, and there is none; remove it, or give beam.file",
           settings.where(settings.beam_variable.empty() ? "beam.r_axis" : "beam.variable"));
  }
  if (settings.every > 0 && settings.end / settings.every > most_snapshots) {
    refuse("{}: that makes more than {} snapshots, the limit; raise it",
           settings.where("output.every"), most_snapshots);
  }
  if (settings.history_dt > 0 && settings.end / settings.history_dt > most_history_rows) {
    refuse("{}: that makes more than {} rows, the limit; raise it",
           settings.where("output.history_dt"), most_history_rows);
  }
}

}  // namespace strobeam
