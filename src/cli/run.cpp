#include <fmt/format.h>

#include "cli/commands.hpp"
#include "model/model.hpp"
#include "run/reporter.hpp"
#include "run/run_case.hpp"

namespace strobeam::cli {

ExitCode run(const CaseArguments& arguments, bool dry, const Ranks& ranks) {
  const RunOptions options = arguments.run_options(ranks);
  const Settings settings = arguments.load(ranks);
  if (dry) {
    const std::string needs = dry_run(settings, options, ranks);
    if (ranks.is_root()) fmt::print("{}", needs);
    return ExitCode::done;
  }
  const Summary summary = run_case(settings, options, ranks);
  if (ranks.is_root() && !options.quiet) {
    fmt::print("{}: {} = {:g} after {} steps in {}; results in {}\n", summary.status,
               settings.model->columns.at(0).symbol(), summary.time, summary.steps,
               duration_text(summary.seconds), options.folder.string());
  }
  return summary.status == "complete" ? ExitCode::done : ExitCode::stopped;
}

}  // namespace strobeam::cli
