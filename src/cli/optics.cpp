#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "analysis/match.hpp"
#include "base/fail.hpp"
#include "case/case_writer.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "io/files.hpp"
#include "run/reporter.hpp"

namespace strobeam::cli {
namespace {

void print_optics(const Optics& optics) {
  std::vector<Axis> shown = optics.columns;
  std::erase_if(shown, [](const Axis& column) {
    return std::ranges::none_of(column.values, [](double value) { return std::abs(value) > 0; });
  });
  fmt::print("{:<20} {:<10}", "name", "kind");
  for (const Axis& column : shown) fmt::print(" {:>13}", column.variable.name);
  for (std::size_t k = 0; k < optics.names.size(); ++k) {
    std::string name = optics.names[k].empty() ? "-" : optics.names[k];
    std::ranges::replace_if(name, [](unsigned char c) { return c < ' '; }, '?');
    fmt::print("\n{:<20} {:<10}", name, optics.kinds[k]);
    for (const Axis& column : shown) fmt::print(" {:>13.6g}", column.values[k]);
  }
  fmt::print("\n\n");
  for (const auto& [name, value] : optics.figures) fmt::print("{:<18} {:.8g}\n", name, value);
}

void print_match(const Matched& matched, bool json) {
  Json report{{"reached", matched.is_reached}, {"runs", matched.runs}};
  for (const auto& [key, value] : matched.values) {
    report["values"][key] = value;
    if (!json) fmt::print("{} = {:.10g}\n", key, value);
  }
  for (const auto& [name, wanted, found] : matched.targets) {
    report["found"][name] = found;
    if (!json) fmt::print("# {} = {:.6g}, for the target {:g}\n", name, found, wanted);
  }
  if (json) fmt::print("{}", json_text(report));
}

}  // namespace

ExitCode optics(const CaseArguments& arguments, bool json) {
  const Optics found = optics_of(arguments.load({}), OpticsPart::first_period);
  Reporter reporter(true, arguments.options);
  for (const std::string& note : found.remarks.notes) reporter.note(note);
  for (const Warning& warning : found.remarks.warnings) reporter.warn(warning.text);
  if (!json) {
    print_optics(found);
    return ExitCode::done;
  }
  Json report(found.figures);
  report["name"] = found.names;
  report["kind"] = found.kinds;
  for (const auto& [variable, values] : found.columns) {
    report[variable.name] = values;
    report["units"][variable.name] = variable.units;
  }
  fmt::print("{}", json_text(report));
  return ExitCode::done;
}

ExitCode match(const CaseArguments& arguments, const std::vector<std::string>& targets, bool json) {
  const std::filesystem::path output = with_home_expanded(arguments.folder);
  std::error_code ignored;
  if (std::filesystem::is_directory(output, ignored) ||
      (!arguments.options.overwrite && std::filesystem::exists(output, ignored)))
    refuse("{} is there already; choose another name, or replace a file with --overwrite",
           output.string());
  const Matched matched =
      match_case(arguments.load({}), arguments.variations, targets, arguments.options);
  Reporter reporter(true, arguments.options);
  for (const std::string& warning : matched.warnings) reporter.warn(warning);
  print_match(matched, json);
  if (!matched.is_reached) {
    std::vector<std::string> nearest;
    std::vector<std::string> values;
    nearest.reserve(matched.targets.size());
    values.reserve(matched.values.size());
    for (const auto& target : matched.targets)
      nearest.push_back(fmt::format("{} = {:.6g}", target.name, target.found));
    for (const auto& [key, value] : matched.values)
      values.push_back(fmt::format("{} = {:.6g}", key, value));
    refuse(
        "the targets are out of reach: the nearest found is {}, at {}; vary more settings, start "
        "from other values, or change the targets",
        fmt::join(nearest, " and "), fmt::join(values, " and "));
  }
  if (output.empty()) return ExitCode::done;
  std::filesystem::create_directories(output.parent_path(), ignored);
  write_text_file(output, case_text(matched.settings));
  return ExitCode::done;
}

}  // namespace strobeam::cli
