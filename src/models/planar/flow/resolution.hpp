// The four numbers that set the error of the flow scheme, and how they are chosen.
#pragma once

#include "models/planar/grid/problem.hpp"
#include "models/planar/flow/lattice.hpp"
#include "leaps/schedule.hpp"

namespace strobeam::flow {

struct Resolution {
  double spacing = 0;  ///< Of the markers.
  double mesh = 0;
  double step = 0;
  Index angles = 0;
  double tail_share = 0;  ///< Of the beam, that gets only a few markers.
};

template <class Archive>
void fields(Archive& archive, Resolution& resolution) {
  archive(resolution.spacing, resolution.mesh, resolution.step, resolution.angles,
          resolution.tail_share);
}

/// A guess from the beam's scales that usually meets the tolerance. The user's settings overrule
/// it.
Resolution first_resolution(const Problem& problem);

/// Coarser in every respect, so that a run with it is at least 2.8 times as wrong.
Resolution coarser(const Problem& problem, const Resolution& resolution);

Schedule schedule_of(const Problem& problem, const Resolution& resolution);

/// One that should make the error `gain` times less, as far as the user's settings allow.
Resolution finer(const Problem& problem, const Resolution& resolution, double gain);

/// The rate at which the beam turns and shears, in the slow time.
double slow_frequency(const Problem& problem);

/// The least error that rounding leaves over the run.
double rounding_floor(const Problem& problem, const Resolution& resolution);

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

}  // namespace strobeam::flow
