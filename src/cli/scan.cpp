#include <fmt/format.h>
#include <omp.h>

#include "analysis/scan.hpp"
#include "base/fail.hpp"
#include "cli/commands.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::cli {

ExitCode scan(const CaseArguments& arguments, int jobs, bool dry, const Ranks& launched) {
  RunOptions options = arguments.run_options(launched);
  const Settings base = arguments.load(launched);
  launched.with_shared_errors([&] {
    if (jobs > 1 && launched.size() > 1)
      refuse("--jobs is for a scan without MPI, whose ranks already share the cases; leave it out");
  });
  if (jobs > 1 && options.threads == 0) options.threads = std::max(1, omp_get_max_threads() / jobs);
  if (dry) {
    ExitCode code = ExitCode::done;
    launched.on_root([&] {
      code = print_scan_cost(base, arguments.variations, options, jobs * launched.size());
    });
    return code;
  }
  const std::unique_ptr<Ranks> forked = jobs > 1 ? fork_ranks(jobs) : nullptr;
  const Ranks& ranks = forked ? *forked : launched;
  const auto rows = run_scan(base, arguments.variations, options, ranks);
  if (ranks.is_root() && !options.quiet) fmt::print("{}", scan_csv(rows));
  return exit_code_of(rows);
}

}  // namespace strobeam::cli
