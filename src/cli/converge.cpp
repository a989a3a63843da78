#include "analysis/converge.hpp"

#include <fmt/format.h>

#include "cli/commands.hpp"

namespace strobeam::cli {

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
