#include "analysis/compare.hpp"

#include <fmt/format.h>

#include "case/home_path.hpp"
#include "cli/commands.hpp"
#include "io/json.hpp"

namespace strobeam::cli {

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

}  // namespace strobeam::cli
