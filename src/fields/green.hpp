#pragma once

#include <vector>

#include "base/portable.hpp"

namespace strobeam::markers {

/// The sides of a cell are in the ratio exp(aspect / 4), for a whole aspect within this of zero.
inline constexpr int most_aspect = 24;

/// The kernel from deposited charge to the spline coefficients of phi, with -laplace(phi) = n on
/// the open plane, for cells of unit area. It undoes the smoothing of both splines under a filter.
///
/// 1/k^2 is the integral of exp(-t k^2) over t, so the kernel is a sum of products of functions of
/// one variable, and one table of those serves cells of every shape.
class GreenFunction {
 public:
  explicit GreenFunction(Index cells);

  /// On the doubled mesh, as `MeshKick::green` takes it, and divided by that mesh's size.
  [[nodiscard]] std::vector<double> spectrum(int aspect) const;

 private:
  Index cells_;
  std::vector<std::vector<double>> factors_;  ///< [t][mode]
};

}  // namespace strobeam::markers
