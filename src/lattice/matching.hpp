// The periodic solution of the rms envelope equation. Without coupling or dispersion that is
//   x_rms'' + kappa_x x_rms = emittance_x^2 / x_rms^3 + K / (2 (x_rms + y_rms)), and likewise y.
#pragma once

#include <optional>
#include <string>

#include "lattice/stretch.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::lattice {

/// At the start of a period.
struct Match {
  std::array<markers::PlaneSizes, 2> sizes;  ///< In the frame of the normal modes.
  PhaseMatrix frame;                         ///< From that to the laboratory.
  PhaseVector dispersion;
  PhaseVector orbit;
  Pair tunes;       ///< The turns of the phase in a period.
  Pair bare_tunes;  ///< Without space charge.
  /// The factor by which a small mismatch can grow in a period, unless the planes are coupled.
  std::optional<double> growth;
};

struct BeamToMatch {
  double perveance;
  Pair emittances;  ///< Of the normal modes.
  double spread;
};

/// Refuses a channel or a beam that has none. `where` starts the message.
Match find_match(const Stretches& stretches, const BeamToMatch& beam, const std::string& where);

}  // namespace strobeam::lattice
