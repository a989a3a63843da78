#pragma once

#include <functional>
#include <vector>

#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

/// The sides of a cell are in the ratio exp(aspect / 4), for a whole aspect within this of zero.
inline constexpr int most_aspect = 24;

/// How a beam's charge makes its field. A track is handed one, and knows no boundary itself.
class Field {
 public:
  virtual ~Field() = default;

  /// For each aspect of a cell, the Green's function as `MeshKick::green` takes it.
  using Spectra = std::function<std::vector<double>(int aspect)>;
  [[nodiscard]] virtual Spectra green(Index cells) const = 0;
  /// About the beam's centroid.
  [[nodiscard]] virtual Symmetry symmetry() const = 0;
};

/// That of the open plane.
const Field& open_field();

}  // namespace strobeam::markers
