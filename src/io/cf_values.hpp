#pragma once

#include <string>
#include <vector>

#include "io/netcdf_file.hpp"

namespace strobeam {

/// Turns stored values of a variable into what they stand for, by the conventions of netCDF and
/// CF: `_Unsigned`, `scale_factor` and `add_offset`. Refuses any that is missing: not finite, a
/// declared or default fill value, a `missing_value`, or outside the valid range.
std::vector<double> decoded(const NetcdfFile& file, const std::string& variable,
                            std::vector<double> values);

}  // namespace strobeam
