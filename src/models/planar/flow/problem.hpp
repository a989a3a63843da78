#pragma once

#include "fast_time/tension_maps.hpp"
#include "models/planar/beam/chart.hpp"
#include "models/planar/physics.hpp"

namespace strobeam::flow {

/// What the user has chosen in place of the tolerance. Zero leaves the choice to it.
struct Overrides {
  double spacing = 0;
  double mesh = 0;
  double step = 0;
  Index angles = 0;

  [[nodiscard]] int count() const {
    return (spacing > 0 ? 1 : 0) + (mesh > 0 ? 1 : 0) + (step > 0 ? 1 : 0) + (angles > 0 ? 1 : 0);
  }
};

/// The physics, and what `flow` has found out about it.
struct Problem : Physics {
  Chart chart;
  FastPeriod period;
  std::shared_ptr<const PeriodFlow> tension_flow;
  bool mirrored = false;  ///< f(-xi) = f(xi), so half the markers do.
  double gradient = 0;    ///< Of the first self field: its steepest, as a mean over tau.
  double tolerance = 0;
  Overrides overrides;
  bool stores_laboratory = true;  ///< Whether snapshots hold f(r, v).
  double row_spacing = 0;         ///< Of the history; zero for a row at each step.

  [[nodiscard]] bool has_edge() const { return chart.survey.hard_edge.has_value(); }
  /// The rate at which the beam turns and shears, in the slow time.
  [[nodiscard]] double slow_frequency() const {
    return gradient / 2 + tension.mean_magnitude() + 1e-3 / end;
  }
  /// The radians by which the self field turns the middle of the beam against its edge, in the run.
  [[nodiscard]] double winding() const { return gradient / 2 * end; }
  /// Such a beam stretches its lattice into a source of noise.
  [[nodiscard]] bool is_wound() const { return winding() > 10; }
};

/// Refuses a case that `flow` cannot solve.
Problem set_up_problem(const Settings& settings, Remarks& remarks,
                       std::optional<SampledBeam> samples = {});

}  // namespace strobeam::flow
