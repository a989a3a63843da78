#pragma once

#include "models/planar/flow/link.hpp"

namespace strobeam::flow {

struct MarkerSet {
  Points points;               ///< Of a mirrored beam, one half.
  std::vector<double> charge;  ///< In `unit`s.
  double unit = 0;
  Index chunk_size = 0;
  /// The last chunks hold a distant halo that is too faint for the mesh to follow it.
  Index halo_chunks = 0;
  double first_reach = 0;  ///< The radius of the furthest marker.
};

template <class Archive>
void fields(Archive& archive, MarkerSet& set) {
  archive(set.points.x, set.points.y, set.charge, set.unit, set.chunk_size, set.halo_chunks,
          set.first_reach);
}

}  // namespace strobeam::flow
