#include "case/case_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "base/fail.hpp"
#include "case/assignment.hpp"
#include "case/case_writer.hpp"
#include "case/constants.hpp"
#include "case/formula.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"

namespace strobeam {
namespace {

std::string line_of(const Settings& settings, const toml::node& node) {
  return fmt::format("{}:{}", settings.source, node.source().begin.line);
}

/// Comes first, so that a formula may use a constant from further down.
void declare_constants(Settings& settings, const toml::table& table, const std::string& prefix) {
  for (const auto& [part, node] : table) {
    const std::string key = prefix + std::string(part.str());
    if (const auto name = constant_name(key)) {
      declare_constant(settings, *name, line_of(settings, node));
    } else if (node.is_table() && prefix.empty()) {
      declare_constants(settings, *node.as_table(), key + ".");
    }
  }
}

void read_table(Settings& settings, const toml::table& table, const std::string& prefix) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    const bool section = key + "." == constants_prefix ||
                         std::ranges::any_of(settings.declared(), [&](const Setting& setting) {
                           return setting.key.starts_with(key + ".");
                         });
    // Looking inside a mistyped section gives a whole key to correct.
    if (node.is_table() && prefix.empty() && (section || !node.as_table()->empty())) {
      read_table(settings, *node.as_table(), key + ".");
    } else {
      assign(settings, key, node, line_of(settings, node), false);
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

/// The model that `node` names.
const Schema& model_named(const toml::node& node, const std::string& origin) {
  Settings trial;
  assign(trial, std::string(model_key), node, origin, true);
  return **std::ranges::find(all_schemas(), trial.text(model_key), &Schema::name);
}

/// The values that the user gave, read again as settings of another model.
void change_model(Settings& settings, const Schema& model) {
  if (&model == settings.model) return;
  const Settings before = settings;
  settings.model = &model;
  settings.values.clear();
  for (const auto& [key, origin] : before.origins) {
    const std::string text = written_text(before, key);
    if (!constant_name(key) && key != model_key && !text.empty())
      assign(settings, key, *toml::parse("value = " + text).get("value"), origin, true);
  }
}

/// Whether `--set` asks for the setting to be removed. An empty value is more often a mistake, so
/// it does not bring back a default.
bool means_removal(const Setting& setting, const std::string& value) {
  const std::string word = lower_case(trimmed(value));
  return word == "none" || (word.empty() && !setting.by_default);
}

std::pair<std::string, std::string> key_and_value(const std::string& assignment) {
  const auto equals = assignment.find('=');
  if (equals == std::string::npos)
    refuse("--set {}: write KEY=VALUE, such as time.end=10", assignment);
  return {trimmed(with_plain_signs(assignment.substr(0, equals))), assignment.substr(equals + 1)};
}

}  // namespace

Settings parse_case(const std::string& bytes, const std::string& source,
                    const std::filesystem::path& directory, const Schema* model) {
  const std::string text = decode_text(bytes, source);
  check_nesting(text, source);
  Settings settings;
  settings.source = source;
  settings.directory = directory;
  try {
    const toml::table table = toml::parse(as_strict_toml(text));
    const toml::node* kind =
        table.contains(model_key) ? table.get(model_key) : table.at_path(model_key).node();
    if (kind != nullptr) settings.model = &model_named(*kind, line_of(settings, *kind));
    if (model != nullptr) settings.model = model;
    declare_constants(settings, table, "");
    read_table(settings, table, "");
    settings.unset(model_key);  // The model itself says it.
  } catch (const toml::parse_error& error) {
    std::istringstream lines(text);
    std::string line;
    for (auto number = error.source().begin.line; number > 0; --number) std::getline(lines, line);
    refuse("{}:{}: cannot read \"{}\": {}{}", source, error.source().begin.line,
           trimmed(line.substr(0, 200)), error.description(), syntax_hint(line));
  }
  work_out_formulas(settings, false);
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
  const Setting* setting = constant_name(name) ? nullptr : &settings.declaration(name, origin);
  if (setting != nullptr && means_removal(*setting, value)) {
    settings.unset(name);
    return;
  }
  const auto* kind = setting != nullptr ? &setting->kind : nullptr;
  const bool is_name =
      std::get_if<Setting::Path>(kind) != nullptr || std::get_if<Setting::Name>(kind) != nullptr;
  const bool bare = is_name && with_straight_quotes(trimmed(value)).find_first_of("\"'") != 0;
  if (parsed.size() != 1 || cut || bare) parsed = toml::table{{"value", value}};
  if (name == model_key) {
    change_model(settings, model_named(*parsed.get("value"), origin));
  } else {
    assign(settings, name, *parsed.get("value"), origin, true);
  }
  work_out_formulas(settings, false);
}

void apply_overrides(Settings& settings, const std::vector<std::string>& overrides) {
  for (const std::string& assignment : overrides) {
    const auto [key, value] = key_and_value(assignment);
    if (const auto name = constant_name(key)) declare_constant(settings, *name, "--set");
    if (key == model_key) override_setting(settings, key, value, "--set");
  }
  for (const std::string& assignment : overrides) {
    const auto [key, value] = key_and_value(assignment);
    override_setting(settings, key, value, "--set");
  }
}

Settings case_of(const std::vector<std::string>& overrides) {
  Settings settings;
  apply_overrides(settings, overrides);
  return settings;
}

Settings load_case(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  // The file's keys are those of the model that it ends up with.
  const Schema* model = nullptr;
  for (const std::string& assignment : overrides) {
    const auto [key, value] = key_and_value(assignment);
    if (key != model_key) continue;
    Settings trial;
    override_setting(trial, key, value, "--set");
    model = trial.model;
  }
  Settings settings = parse_case(read_case_file(path), path.string(), path.parent_path(), model);
  apply_overrides(settings, overrides);
  return settings;
}

void check_complete(const Settings& settings) {
  Settings copy = settings;
  work_out_formulas(copy, true);
  check_constants_used(settings);
  if (settings.model->check != nullptr) settings.model->check(settings);
  for (const Setting& setting : settings.declared()) {
    if (setting.required && !settings.has(setting.key)) refuse_missing(settings, setting.key);
  }
}

}  // namespace strobeam
