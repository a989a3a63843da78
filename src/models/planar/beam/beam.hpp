#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/matrix.hpp"
#include "fast_time/tension.hpp"
#include "kernels/common/grid/grid.hpp"
#include "kernels/common/moments.hpp"

namespace strobeam {

/// The initial distribution f0(r, v).
using Beam = std::function<double(double, double)>;

/// Calls `body` for each line, on all threads.
void for_each_line(Index lines, const std::function<void(Index)>& body);

/// f0(`map` x) at the points x of the grid, row by row.
std::vector<double> sample(const Beam& beam, const Grid& grid,
                           const Matrix& map = Matrix::identity());

Moments moments_of(std::span<const double> field, const Grid& grid);

struct PhasePoint {
  double r = 0;
  double v = 0;
};

inline PhasePoint operator*(const Matrix& map, const PhasePoint& point) {
  return {map.a * point.r + map.b * point.v, map.c * point.r + map.d * point.v};
}

/// Zero where the beam's formula is not finite.
double value_or_zero(const Beam& beam, double x, double y);
void values_or_zero(const Beam& beam, std::span<const PhasePoint> points, std::span<double> values);

/// Follows the change between two points down to rounding; only a jump survives.
std::optional<PhasePoint> jump_between(const Beam& beam, PhasePoint from, PhasePoint to,
                                       double peak);

/// What planning needs to know of a beam on its grid, before any state exists.
struct BeamSurvey {
  Grid grid;
  Moments moments;
  double asymmetry = 0;      ///< The largest |f0(r, v) - f0(-r, -v)|, over the peak.
  double peak = 0;           ///< The largest |f0|.
  double negative_mass = 0;  ///< The integral of the negative part, as a positive number.
  double lowest = 0;
  PhasePoint lowest_at;
  std::optional<PhasePoint> hard_edge;  ///< A place where f0 jumps.
  double largest_field = 0;             ///< An estimate of max |E| over the box and all tau.
  double steepest_field = 0;            ///< An estimate of max |dE/dr|: the fastest slow frequency.
};

/// The field is estimated at `angles` values of tau.
BeamSurvey survey(const Beam& beam, const Grid& grid, const AngleFunction& tension, Index angles,
                  bool self_field);

}  // namespace strobeam
