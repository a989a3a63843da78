#include "analysis/export.hpp"

#include <fmt/format.h>

#include "case/home_path.hpp"
#include "cli/commands.hpp"
#include "run/reporter.hpp"

namespace strobeam::cli {

ExitCode export_particles(const std::string& folder, const std::string& output,
                          const ExportOptions& options) {
  Reporter(true, false)
      .note(export_beam(with_home_expanded(folder), with_home_expanded(output), options));
  fmt::print("{}\n", with_home_expanded(output).string());
  return ExitCode::done;
}

}  // namespace strobeam::cli
