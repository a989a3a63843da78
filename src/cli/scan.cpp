#include <fmt/format.h>

#include "analysis/scan_table.hpp"
#include "cli/commands.hpp"

namespace strobeam::cli {

ExitCode scan(const CaseArguments& arguments, const Ranks& ranks) {
  const RunOptions options = arguments.run_options(ranks);
  const auto rows = run_scan(arguments.load(ranks), arguments.variations, options, ranks);
  if (ranks.is_root() && !options.quiet) fmt::print("{}", scan_csv(rows));
  return exit_code_of(rows);
}

}  // namespace strobeam::cli
