#include "case/case_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "case/constants.hpp"

namespace strobeam {
namespace {

std::string as_toml(bool flag) {
  return flag ? "true" : "false";
}

std::string as_toml(double number) {
  return fmt::format("{}", number);
}

std::string as_toml(const std::vector<double>& numbers) {
  return numbers.empty() ? "" : fmt::format("[{}]", fmt::join(numbers, ", "));
}

std::string as_toml(const std::string& text) {
  if (text.empty()) return {};
  std::string quoted = "\"";
  for (const char c : text) {
    const bool special =
        c == '"' || c == '\\' || c == '\x7F' || static_cast<unsigned char>(c) < ' ';
    quoted += special ? fmt::format("\\u{:04X}", static_cast<int>(c)) : std::string(1, c);
  }
  return quoted + '"';
}

std::string as_toml(std::vector<std::string> texts) {
  for (std::string& text : texts) text = as_toml(text);
  return texts.empty() ? "" : fmt::format("[{}]", fmt::join(texts, ", "));
}

std::string as_toml(const std::vector<Item>& items) {
  const auto written = [](const std::string& formula) {
    const double number = std::strtod(formula.c_str(), nullptr);
    return std::isfinite(number) && as_toml(number) == formula ? formula : as_toml(formula);
  };
  std::string text = "[\n";
  for (const Item& item : items) {
    std::vector<std::string> entries;
    if (!item.kind.empty()) entries.push_back("kind = " + as_toml(item.kind));
    for (const auto& [name, own] : item.texts) {
      if (!own.empty()) entries.push_back(name + " = " + as_toml(own));
    }
    for (const auto& [name, formula] : item.formulas)
      entries.push_back(name + " = " + written(formula));
    for (const auto& [name, list] : item.lists)
      entries.push_back(
          fmt::format("{} = [{}]", name, fmt::join(list | std::views::transform(written), ", ")));
    text += fmt::format("  {{ {} }},\n", fmt::join(entries, ", "));
  }
  return text + "]";
}

}  // namespace

std::string value_text(const Settings& settings, const Setting& setting) {
  const Value* value = settings.find(setting.key);
  if (value == nullptr) return {};
  return std::visit([](const auto& held) { return as_toml(held); }, *value);
}

std::string written_text(const Settings& settings, std::string_view key) {
  const auto found = settings.formulas.find(key);
  if (found == settings.formulas.end())
    return constant_name(key) ? "" : value_text(settings, settings.declaration(key));
  if (found->second.size() > 1) return as_toml(found->second);
  const std::string& formula = found->second[0];
  const auto name = constant_name(key);
  const bool plain = name && formula == fmt::format("{}", settings.constants.at(*name));
  return plain ? formula : as_toml(formula);
}

std::vector<std::string> keys_of(const Settings& settings) {
  std::vector<std::string> keys;
  for (const auto& constant : settings.constants)
    keys.push_back(std::string(constants_prefix) + constant.first);
  for (const Setting& setting : settings.declared()) keys.emplace_back(setting.key);
  return keys;
}

std::string case_text(Settings settings, const std::filesystem::path& folder) {
  for (const Setting& setting : settings.declared()) {
    if (folder.empty() || !std::holds_alternative<Setting::Path>(setting.kind)) continue;
    const std::filesystem::path path = settings.text(setting.key);
    std::error_code ignored;
    if (std::filesystem::equivalent(path.parent_path(), folder, ignored))
      settings.set(setting.key, "./" + path.filename().string());
  }
  // A model may declare a section's keys apart, but TOML has each section once.
  std::vector<std::pair<std::string, std::string>> sections;
  for (const std::string& key : keys_of(settings)) {
    const std::string value = written_text(settings, key);
    if (value.empty()) continue;
    const std::string name = key.substr(0, key.find('.'));
    auto section = std::ranges::find(sections, name, [](const auto& one) { return one.first; });
    if (section == sections.end()) section = sections.insert(section, {name, ""});
    section->second += fmt::format("{} = {}\n", key.substr(name.size() + 1), value);
  }
  std::string text;
  for (const auto& [name, lines] : sections)
    text += fmt::format("{}[{}]\n{}", text.empty() ? "" : "\n", name, lines);
  return text;
}

std::string settings_help(const Schema& model) {
  std::string text;
  for (const Setting& setting : model.settings) {
    text += fmt::format("  {:<26} {}", setting.key, setting.help);
    if (setting.required) text += "; required";
    if (const auto* choice = std::get_if<Setting::Choice>(&setting.kind)) {
      text += fmt::format(": {}", fmt::join(choice->choices, ", "));
    }
    if (const auto* some = std::get_if<Setting::Choices>(&setting.kind))
      text += fmt::format(": {}", fmt::join(some->choices, ", "));
    if (const auto* items = std::get_if<Setting::Items>(&setting.kind)) {
      const auto list = [&](const std::string& kind, const std::vector<Setting::Field>& fields) {
        text += fmt::format("\n{:<31}{}: {}", "", kind,
                            fmt::join(fields | std::views::transform(&Setting::Field::name), ", "));
      };
      for (const auto& [kind, fields] : items->kinds) list(kind, fields);
      list("each", items->common);
    }
    const std::string value = value_text(Settings(model), setting);
    text += value.empty() ? "\n" : fmt::format(" [{}]\n", value);
  }
  return text + fmt::format("  {:<27}{}\n", "constants.NAME", "a number that formulas may use");
}

}  // namespace strobeam
