#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "analysis/scan.hpp"

namespace strobeam {

std::vector<std::string> scan_table_names();

/// A row for each case: the varied settings, how it ended, and its final moments.
std::string scan_csv(const std::vector<ScanRow>& rows);
/// Writes that table as CSV and as netCDF.
void write_scan_table(const std::filesystem::path& folder, const Settings& base,
                      const std::vector<ScanRow>& rows);
/// The rows of the table in `folder`, if there is one.
std::vector<ScanRow> read_scan_table(const std::filesystem::path& folder);

}  // namespace strobeam
