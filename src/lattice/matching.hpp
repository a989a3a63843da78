// The periodic solution of the rms envelope equation, in the Larmor frame:
//   x_rms'' + kappa_x x_rms = emittance_x^2 / x_rms^3 + K / (2 (x_rms + y_rms)), and likewise y.
#pragma once

#include "lattice/elements.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::lattice {

struct Match {
  std::array<markers::PlaneSizes, 2> sizes;  ///< At the start of a period.
  std::array<double, 2> advances;            ///< Of the phase in a period, in degrees.
  std::array<double, 2> bare_advances;       ///< Without space charge.
  double growth;  ///< The factor by which a small mismatch can grow in a period.
};

/// Refuses a channel or a beam that has none. `where` starts the message.
Match find_match(const std::vector<Element>& elements, double perveance,
                 const std::array<double, 2>& emittances, const std::string& where);

}  // namespace strobeam::lattice
