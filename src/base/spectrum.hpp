#pragma once

#include <complex>
#include <span>
#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// The unnormalised Fourier transform of a real row-major array: `columns / 2 + 1` modes a row.
std::vector<std::complex<double>> real_transform(std::span<const double> values, Index rows,
                                                 Index columns);

}  // namespace strobeam
