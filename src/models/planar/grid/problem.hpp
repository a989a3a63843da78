#pragma once

#include <memory>
#include <string>

#include "models/planar/beam/beam.hpp"
#include "leaps/fast_clock.hpp"
#include "kernels/common/grid/grid.hpp"
#include "models/planar/beam/sampled_beam.hpp"
#include "leaps/tension.hpp"
#include "models/planar/beam/whole_beam.hpp"

namespace strobeam {

/// What the user asks of a scheme that chooses its own resolution. Zero leaves the choice to it.
struct FlowRequest {
  double tolerance = 0;
  double spacing = 0;
  double mesh = 0;
  double step = 0;
  Index angles = 0;
};

/// The mathematical problem and its discretisation, as a scheme sees them.
struct Problem {
  FastClock clock;
  Tension tension;
  AngleFunction tension_on_planes;  ///< What the planes in tau are given.
  bool self_field = true;
  Beam beam;
  std::string beam_checksum;  ///< Of the values in a beam file; empty for a formula.
  std::shared_ptr<const SampledBeam> beam_samples;  ///< Likewise.
  BeamSurvey survey;
  WholeBeam whole_beam;
  Grid grid;
  Index n_tau = 0;  ///< Over 2 pi, for a scheme on planes.
  TauGrid tau_grid;
  bool mirrored = false;  ///< F(-xi) = F(xi), so only the rows with xi1 >= 0 are stored.
  bool prepared = true;
  bool single = false;  ///< The precision of the state.
  double end = 0;
  bool dense_history = false;  ///< Whether the history has rows between steps.
  /// Whether a plane's moments are measured when the fast phase next passes it, rather than at
  /// once.
  bool planes_lag = false;
  FlowRequest flow;

  [[nodiscard]] Index stored_rows() const { return mirrored ? grid.n / 2 : grid.n; }
  [[nodiscard]] Index stored_cells() const { return stored_rows() * grid.n * tau_grid.planes; }
};

}  // namespace strobeam
