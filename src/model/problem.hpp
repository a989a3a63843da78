#pragma once

#include "model/beam.hpp"
#include "model/fast_clock.hpp"
#include "model/grid.hpp"
#include "model/tension.hpp"

namespace strobeam {

/// The mathematical problem and its discretisation, as a scheme sees them.
struct Problem {
  FastClock clock;
  Tension tension;
  bool self_field = true;
  Beam beam;
  BeamSurvey survey;
  Grid grid;
  TauGrid tau_grid;
  bool mirrored = false;  ///< F(-xi) = F(xi), so only the rows with xi1 >= 0 are stored.
  bool prepared = true;
  double end = 0;

  [[nodiscard]] Index stored_rows() const { return mirrored ? grid.n / 2 : grid.n; }
  [[nodiscard]] Index stored_cells() const { return stored_rows() * grid.n * tau_grid.planes; }
};

}  // namespace strobeam
