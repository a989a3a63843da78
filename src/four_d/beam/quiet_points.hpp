// Points that cover the unit cube far more evenly than random ones.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/portable.hpp"

namespace strobeam::four_d {

using CubePoint = std::array<double, 4>;

/// Part of the Sobol sequence. Each seed scrambles it in its own way, so that the errors of two
/// seeds are independent.
std::vector<CubePoint> sobol_points(std::uint32_t seed, Index first, Index count);

/// Part of a lattice of `total` points in the first two coordinates, of which the second is
/// periodic. In two dimensions it is quieter still.
std::vector<CubePoint> golden_points(std::uint32_t seed, Index total, Index first, Index count);

}  // namespace strobeam::four_d
