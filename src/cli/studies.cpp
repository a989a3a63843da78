#include "analysis/stored_runs.hpp"

#include <fmt/format.h>

#include "analysis/converge.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "io/json.hpp"
#include "run/reporter.hpp"

namespace strobeam::cli {

ExitCode export_particles(const std::string& folder, const std::string& output,
                          const ExportOptions& options) {
  Reporter(true, false)
      .note(export_beam(with_home_expanded(folder), with_home_expanded(output), options));
  fmt::print("{}\n", with_home_expanded(output).string());
  return ExitCode::done;
}

ExitCode compare(const std::string& first, const std::string& second, bool json) {
  const Comparison comparison =
      compare_results(with_home_expanded(first), with_home_expanded(second));
  for (const std::string& warning : comparison.warnings)
    fmt::print(stderr, "warning: {}\n", warning);
  if (json) {
    const auto as_json = [](const FieldErrors& errors) {
      return Json{{"time", errors.time}, {"l1", errors.l1}, {"l2", errors.l2}, {"max", errors.max}};
    };
    Json report = as_json(comparison.snapshots.back());
    report["rms_l1"] = comparison.history_l1 ? Json(*comparison.history_l1) : Json();
    report["warnings"] = comparison.warnings;
    for (const FieldErrors& errors : comparison.snapshots)
      report["snapshots"].push_back(as_json(errors));
    fmt::print("{}", json_text(report));
    return ExitCode::done;
  }
  fmt::print("{:>12} {:>11} {:>11} {:>11}\n", "time", "L1", "L2", "max");
  for (const FieldErrors& errors : comparison.snapshots) {
    fmt::print("{:>12.6g} {:>11.3e} {:>11.3e} {:>11.3e}\n", errors.time, errors.l1, errors.l2,
               errors.max);
  }
  if (comparison.history_l1)
    fmt::print("rms history, L1 in time: {:.3e}\n", *comparison.history_l1);
  return ExitCode::done;
}

ExitCode converge(const CaseArguments& arguments, const std::string& refine, int levels,
                  bool json) {
  const Ranks alone;
  const bool in_space = refine == "grid";
  const auto study = run_convergence(arguments.load(alone), arguments.variations, in_space, levels,
                                     arguments.run_options(alone));
  if (json) {
    fmt::print("{}", convergence_json(study, in_space));
    return ExitCode::done;
  }
  for (const ConvergenceSeries& series : study) {
    for (const VariedValue& value : series.variant.values)
      fmt::print("{} = {}, ", value.key, value.text);
    fmt::print("{} against {}\n", series.scheme, series.reference);
    fmt::print("{:>7} {:>11} {:>11} {:>11} {:>11} {:>7}\n", "n", "dt", "L1", "L2", "max", "order");
    for (const Level& level : series.levels) {
      fmt::print("{:>7} {:>11.3e} {:>11.3e} {:>11.3e} {:>11.3e} {:>7}\n", level.n, level.dt,
                 level.errors.l1, level.errors.l2, level.errors.max,
                 level.order ? fmt::format("{:.2f}", *level.order) : "");
    }
  }
  return ExitCode::done;
}

}  // namespace strobeam::cli
