#pragma once

#include <string>
#include <vector>

#include "analysis/variations.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

struct ScanRow {
  Variant variant;
  std::string status = "pending";  ///< Or a run's status.
  ExitCode code = ExitCode::stopped;
  std::string error;
  std::vector<double> final;  ///< The history's last numbers, if the run is complete.
  std::optional<double> error_estimate;
  std::string warnings;
};

/// Runs each variant in a folder of its own, dealt out to the ranks, and writes the table.
std::vector<ScanRow> run_scan(const Settings& base, const std::vector<std::string>& variations,
                              const RunOptions& options, const Ranks& ranks);

/// "Stopped" if any case remains to be done, else the worst failure. A refusal means that
/// nothing was written, so among cases that ran it becomes `partly_refused`.
ExitCode exit_code_of(const std::vector<ScanRow>& rows);

}  // namespace strobeam
