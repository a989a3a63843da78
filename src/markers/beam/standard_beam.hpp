// The beams of the textbooks. With R^2 = |u|^2:
//   kv             a shell at R^2 = 4
//   waterbag       uniform for R^2 < 6
//   parabolic      1 - R^2 / 8
//   gaussian       exp(-R^2 / 2)
//   semi-gaussian  a uniform disc in position, and Gaussian in momentum
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "markers/beam/beam.hpp"

namespace strobeam::markers {

/// The second moments in one plane.
struct PlaneSizes {
  double rms;
  double slope;  ///< Of the rms size: <x px> / rms.
  double emittance;
};

std::vector<std::string> standard_beam_names();

std::unique_ptr<Beam> standard_beam(const std::string& name,
                                    const std::array<PlaneSizes, 2>& sizes);

/// The angles that the markers of a draw cover, in (x, px) and in (y, py).
std::array<double, 2> angle_ranges(Symmetry symmetry);

}  // namespace strobeam::markers
