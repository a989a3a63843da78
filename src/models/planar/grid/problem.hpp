#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/beam/whole_beam.hpp"
#include "models/planar/physics.hpp"

namespace strobeam {

/// The physics and its discretisation, as a scheme on the grid sees them.
struct Problem : Physics {
  BeamSurvey survey;
  WholeBeam whole_beam;
  Index n_tau = 0;  ///< Over 2 pi, for a scheme on planes.
  TauGrid tau_grid;
  AngleFunction tension_on_planes;  ///< What the planes in tau are given.
  bool mirrored = false;            ///< F(-xi) = F(xi), so only the rows with xi1 >= 0 are stored.
  bool prepared = true;
  bool stores_laboratory = true;  ///< Whether snapshots hold f(r, v), or what follows from it.

  [[nodiscard]] Index stored_rows() const { return mirrored ? grid.n / 2 : grid.n; }
  [[nodiscard]] Index stored_cells() const { return stored_rows() * grid.n * tau_grid.planes; }
};

/// Turns formulas and files into a problem, and checks them. The beam is surveyed on at most
/// `survey_points` a side; the planes in tau are left for the scheme's choice.
Problem set_up_problem(Settings& settings, Index survey_points, Remarks& remarks);

/// Fits a piecewise tension to `n_tau` planes, and estimates the field that they will have.
void give_tension_to_planes(Problem& problem, Index n_tau);

}  // namespace strobeam
