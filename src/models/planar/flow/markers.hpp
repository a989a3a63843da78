// Markers: a regular lattice along the beam's own axes, each point with f0 times the area of its
// cell. Sums over them are the trapezoidal rule, so a smooth beam has no noise.
#pragma once

#include <span>

#include "models/planar/flow/marker_set.hpp"
#include "models/planar/flow/problem.hpp"

namespace strobeam::flow {

struct MarkerLattice {
  double spacing = 0;     ///< The root of a cell's area.
  double tail_share = 0;  ///< Of the mass. The faintest part, with half of that, gets few markers.
  bool graded = false;    ///< Whether cells grow towards the tails of a bell-shaped beam.
};

/// The `probes`, which are in the beam's own coordinates, come first and carry no charge.
MarkerSet make_markers(const Problem& problem, const MarkerLattice& lattice,
                       std::span<const SamplePoint> probes = {});

/// Roughly what `make_markers` would give, without its lumps.
struct Footprint {
  double markers;
  double reach;
};
Footprint footprint(const Problem& problem, const MarkerLattice& lattice);

/// How many probes go with so many markers.
double probe_count(const Problem& problem, double markers);

}  // namespace strobeam::flow
