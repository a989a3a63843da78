#include "case/case_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace strobeam {
namespace {

std::string as_toml(bool flag) {
  return flag ? "true" : "false";
}

std::string as_toml(Index count) {
  return count == 0 ? "" : fmt::format("{}", count);
}

std::string as_toml(double number) {
  return number == 0 ? "" : fmt::format("{}", number);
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

}  // namespace

std::string value_text(const Settings& settings, const Setting& setting) {
  return std::visit([&](const auto& kind) { return as_toml(settings.*kind.member); }, setting.kind);
}

std::string case_text(const Settings& settings) {
  std::string text;
  std::string_view section;
  for (const Setting& setting : all_settings()) {
    const std::string value = value_text(settings, setting);
    if (value.empty()) continue;
    const auto dot = setting.key.find('.');
    if (setting.key.substr(0, dot) != section) {
      section = setting.key.substr(0, dot);
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section);
    }
    text += fmt::format("{} = {}\n", setting.key.substr(dot + 1), value);
  }
  return text;
}

std::string settings_help() {
  std::string text;
  for (const Setting& setting : all_settings()) {
    text += fmt::format("  {:<27}{}", setting.key, setting.help);
    if (const auto* choice = std::get_if<Setting::Choice>(&setting.kind)) {
      text += fmt::format(": {}", fmt::join(choice->choices, ", "));
    }
    const std::string value = value_text({}, setting);
    text += value.empty() ? "\n" : fmt::format(" [{}]\n", value);
  }
  return text;
}

}  // namespace strobeam
