#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "analysis/variations.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/error.hpp"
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

std::vector<std::string> scan_table_names();

/// A row for each case: the varied settings, how it ended, and its final moments.
std::string scan_csv(const std::vector<ScanRow>& rows);
/// Writes that table as CSV and as netCDF.
void write_scan_table(const std::filesystem::path& folder, const Settings& base,
                      const std::vector<ScanRow>& rows);
/// The rows of the table in `folder`, if there is one.
std::vector<ScanRow> read_scan_table(const std::filesystem::path& folder);

/// The rows of an earlier scan, updated and continued by those of a later one on the case `base`.
/// Every setting in which the rows differ, from each other or from `base`, gets a column.
std::vector<ScanRow> merged_rows(const Settings& base, std::vector<ScanRow> earlier,
                                 const std::vector<ScanRow>& later);

/// Plans every case, and prints what each needs and what all do, with `jobs` at a time. It writes
/// nothing, and gives the worst code that a case would end with.
ExitCode print_scan_cost(const Settings& base, const std::vector<std::string>& variations,
                         const RunOptions& options, int jobs);

}  // namespace strobeam
