// The numbers that set the error of the flow scheme, and how they are chosen.
#pragma once

#include "models/planar/flow/markers.hpp"
#include "models/planar/flow/problem.hpp"

namespace strobeam::flow {

struct Resolution {
  MarkerLattice lattice;
  double mesh = 0;
  double step = 0;  ///< The longest that was asked for.
  Pace pace;
  /// On each side of the axis. A beam that outgrows them gets a coarser mesh.
  double most_cells = 0;
};

template <class Archive>
void fields(Archive& archive, Resolution& all) {
  archive(all.lattice.spacing, all.lattice.tail_share, all.lattice.graded, all.mesh, all.step,
          all.most_cells);
  Pace& pace = all.pace;
  archive(pace.dt, pace.periods, pace.angles, pace.steps_per_radian, pace.extra_steps,
          pace.composed);
}

/// A guess from the beam's scales that usually meets the tolerance. The overrides overrule it.
Resolution first_resolution(const Problem& problem);

/// Coarser in every respect, for a companion.
Resolution coarser(const Problem& problem, const Resolution& resolution);

/// One that should make the error `gain` times less, as far as the overrides allow.
Resolution finer(const Problem& problem, const Resolution& resolution, double gain);

/// The least error that rounding leaves over the run.
double rounding_floor(const Problem& problem, const Resolution& resolution);

/// Of one track.
struct Workload {
  double markers;
  double kicks_per_step;
  double steps;
  double reach;

  [[nodiscard]] double marker_kicks() const { return markers * kicks_per_step * steps; }
};

Workload workload(const Problem& problem, const Resolution& resolution);

/// Of one rank: its share of the markers, and a copy of them all to make and to save them.
double marker_bytes(const Problem& problem, double markers, int ranks);

/// A part of size 1/k at the radius R passes r = 0 within an angle of 1/(k R), and its field then
/// changes as sharply. Whether the kicks are too far apart to follow that.
bool misses_crossings(const Problem& problem, const Resolution& resolution);

}  // namespace strobeam::flow
