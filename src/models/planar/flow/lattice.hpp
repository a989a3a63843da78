// Markers: a regular lattice over the first beam, each point with f0 times the area of its cell.
// Sums over them are the trapezoidal rule, so a smooth beam has no noise.
#pragma once

#include "models/planar/grid/problem.hpp"
#include "models/planar/flow/link.hpp"

namespace strobeam::flow {

/// A marker whose way is followed back, to measure errors.
struct Probe {
  Index marker = 0;
  double x = 0;  ///< At time zero.
  double y = 0;
  double area = 0;  ///< That it stands for.
};

struct MarkerSet {
  Points points;               ///< Of a mirrored beam, one half.
  std::vector<double> charge;  ///< In `unit`s.
  double unit = 0;
  Index chunk_size = 0;
  double square = 0;       ///< The integral of f^2.
  double first_reach = 0;  ///< The radius of the lattice.
  std::vector<Probe> probes;
};

template <class Archive>
void fields(Archive& archive, Probe& probe) {
  archive(probe.marker, probe.x, probe.y, probe.area);
}

template <class Archive>
void fields(Archive& archive, MarkerSet& set) {
  archive(set.points.x, set.points.y, set.charge, set.unit, set.chunk_size, set.square,
          set.first_reach, set.probes);
}

/// Of the tail's own share, what lies beyond the lattice and is left out.
inline constexpr double share_beyond_lattice = 1e-4;

/// The faintest part, with that share of the mass and of the second moments, is lumped into fewer.
MarkerSet make_markers(const Problem& problem, double spacing, double tail_share);

/// The area that `make_markers` would cover, and its radius.
struct Footprint {
  double area;
  double reach;
};
Footprint footprint(const Problem& problem, double tail_share);

}  // namespace strobeam::flow
