#pragma once

#include <vector>

#include "kernels/common/markers/kick.hpp"

namespace strobeam {

template <class Archive>
void fields(Archive& archive, Kick& kick) {
  archive(kick.cosine, kick.sine, kick.weight, kick.tension);
}

namespace flow {

/// Takes points from one time back to an earlier one: by undoing kicks, or by a map on a grid into
/// which kicks were folded. The flow from time zero is a chain of these.
struct Link {
  RadialMesh mesh;  ///< Of the kicks' tables; or the spacing and half-width of the map's grid.
  std::vector<Kick> kicks;
  std::vector<double> values;  ///< [kick][node], or [row][column][x or y].
  double reach = 0;            ///< Of the beam, within which a map holds. Zero for kicks.
  Index address = -1;          ///< In the file of maps, once it is there.

  [[nodiscard]] bool is_map() const { return reach > 0; }
};

template <class Archive>
void fields(Archive& archive, Link& link) {
  archive(link.mesh.spacing, link.mesh.half, link.reach, link.kicks, link.values);
}

/// From the earliest link to the latest.
using Chain = std::vector<const Link*>;

struct Points {
  std::vector<double> x;
  std::vector<double> y;

  [[nodiscard]] Index size() const { return std::ssize(x); }
  void add(double at_x, double at_y) {
    x.push_back(at_x);
    y.push_back(at_y);
  }
};

}  // namespace flow
}  // namespace strobeam
