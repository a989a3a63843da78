#pragma once

#include <optional>
#include <vector>

namespace strobeam {

/// The solution at one time. With n = `axis.size()`, a field holds point (i, j) at i * n + j.
/// One that `output.fields` left out is empty.
struct Snapshot {
  double time = 0;
  std::vector<double> axis;        ///< The coordinates of r, v, xi1 and xi2 alike.
  std::vector<double> f;           ///< f(r, v), in the laboratory frame.
  std::vector<double> f_filtered;  ///< f(xi1, xi2), in the rotating frame.
  std::vector<double> rho;         ///< The charge density at each r.
  std::vector<double> e_self;      ///< The self field at each r.
  double spectral_tail = 0;        ///< The share of the L2 norm near the grid's limit.
  /// A bound on the relative L2 error of `f_filtered`, from a scheme that has a tolerance.
  std::optional<double> error_estimate;
};

}  // namespace strobeam
