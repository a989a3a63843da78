// The (r, v) mesh is square, so a quarter turn or a reflection maps it onto itself. Planes whose
// angles differ in that way have their mesh points in the same places, and can share the weights.
#pragma once

#include <array>
#include <vector>

#include "kernels/common/arrays.hpp"

namespace strobeam::cpu {

/// A mesh turned by 0 to pi/4, and up to four planes that use it. Its point (k, m) lies at the
/// row offset k cosine - m sine, and at x = k sine + m cosine.
struct TurnedMesh {
  struct Member {
    Index plane;
    bool reflected;  ///< Whether the column offset is -x rather than x.
    bool turned;     ///< Whether r runs along m rather than k.
    Index sign;      ///< r = sign k, or sign m.
  };

  static constexpr int width = 4;
  static constexpr double rounding = 1e-14;  ///< Sines this close are the same.

  double cosine;
  double sine;
  int count;
  std::array<Member, width> members;  ///< Beyond `count` they repeat the first.
  /// The mesh at pi/4 is its own mirror image. Its planes then fill the spare lanes with their
  /// other halves, so that each is a member twice and only the cells at x >= 0 are sampled.
  bool folded = false;

  /// Whether its points are the cells themselves.
  [[nodiscard]] bool on_cells() const { return sine <= rounding; }
};

/// Each plane is a member of just one of the meshes.
std::vector<TurnedMesh> shared_meshes(const Direction* directions, Index planes);

}  // namespace strobeam::cpu
