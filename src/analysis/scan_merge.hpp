#pragma once

#include <vector>

#include "analysis/scan.hpp"

namespace strobeam {

/// The rows of an earlier scan, updated and continued by those of a later one on the case `base`.
/// Every setting in which the rows differ, from each other or from `base`, gets a column.
std::vector<ScanRow> merged_rows(const Settings& base, std::vector<ScanRow> earlier,
                                 const std::vector<ScanRow>& later);

}  // namespace strobeam
