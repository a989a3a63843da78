// The flow from time zero is a chain of links, each of which can take points back in time.
#pragma once

#include <variant>
#include <vector>

#include "base/matrix.hpp"
#include "kernels/common/radial/kick.hpp"

namespace strobeam::flow {

/// Kicks of the self field, which the opposite weights undo.
struct StoredKicks {
  RadialMesh mesh;
  std::vector<Kick> kicks;
  std::vector<double> tables;  ///< Of the field, [kick][node].
};

/// Where each point of a square grid came from.
struct GridMap {
  double spacing = 0;
  Index half = 0;              ///< Points on each side of the origin.
  double reach = 0;            ///< Of the beam, within which the map holds.
  std::vector<double> values;  ///< [row][column][x or y]
};

struct Link {
  /// The matrix is the tension's map, forward in time.
  std::variant<StoredKicks, GridMap, Matrix> map;
  Index address = -1;  ///< In the file of maps, once it is there.
};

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

}  // namespace strobeam::flow
