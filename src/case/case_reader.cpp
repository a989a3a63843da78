#include "case/case_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "case/assignment.hpp"
#include "case/constants.hpp"
#include "case/formula.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "core/fail.hpp"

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
                         std::ranges::any_of(all_settings(), [&](const Setting& setting) {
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

void check_beam_sizes(const Settings& settings) {
  for (const char* key :
       {"beam.mass", "beam.r_rms", "beam.v_rms", "beam.emittance", "beam.beta", "beam.alpha"}) {
    if (settings.given(key) && settings.beam_kind.empty())
      refuse("{} describes a beam by name; give beam.kind, such as \"gaussian\", or remove it",
             settings.where(key));
  }
  using Pair = std::pair<const char*, const char*>;
  for (const auto& [key, partner] : {Pair{"beam.r_rms", "beam.v_rms"},
                                     {"beam.v_rms", "beam.r_rms"},
                                     {"beam.emittance", "beam.beta"},
                                     {"beam.beta", "beam.emittance"},
                                     {"beam.alpha", "beam.emittance"}}) {
    if (settings.given(key) && !settings.given(partner)) {
      refuse("{} needs {}; give r_rms and v_rms, or else emittance, beta and alpha",
             settings.where(key), partner);
    }
  }
}

}  // namespace

Settings parse_case(const std::string& bytes, const std::string& source,
                    const std::filesystem::path& directory) {
  const std::string text = decode_text(bytes, source);
  check_nesting(text, source);
  Settings settings{.source = source, .directory = directory};
  try {
    const toml::table table = toml::parse(as_strict_toml(text));
    declare_constants(settings, table, "");
    read_table(settings, table, "");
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
  const auto* kind = constant_name(name) ? nullptr : &find_setting(name, origin).kind;
  const bool is_name =
      std::get_if<Setting::Path>(kind) != nullptr || std::get_if<Setting::Name>(kind) != nullptr;
  const bool bare = is_name && with_straight_quotes(trimmed(value)).find_first_of("\"'") != 0;
  if (parsed.size() != 1 || cut || bare) parsed = toml::table{{"value", value}};
  assign(settings, name, *parsed.get("value"), origin, true);
  work_out_formulas(settings, false);
}

void unset(Settings& settings, const Setting& setting) {
  settings.origins.erase(std::string(setting.key));
  settings.formulas.erase(std::string(setting.key));
  std::visit([&](const auto& kind) { settings.*kind.member = {}; }, setting.kind);
}

void apply_overrides(Settings& settings, const std::vector<std::string>& overrides) {
  for (const std::string& assignment : overrides) {
    if (const auto name = constant_name(trimmed(assignment.substr(0, assignment.find('=')))))
      declare_constant(settings, *name, "--set");
  }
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
  Settings copy = settings;
  work_out_formulas(copy, true);
  check_constants_used(settings);
  check_beam_sizes(settings);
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
