#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

/// The sides of a cell are in the ratio exp(aspect / 4), for a whole aspect within this of zero.
inline constexpr int most_aspect = 24;

/// How a beam's charge makes its field. A wall's images are added to it.
class Field {
 public:
  virtual ~Field() = default;

  /// For each aspect of a cell, the Green's function as `MeshKick::green` takes it.
  using Spectra = std::function<std::vector<double>(int aspect)>;
  [[nodiscard]] virtual Spectra green(Index cells) const = 0;
  /// About the beam's centroid.
  [[nodiscard]] virtual Symmetry symmetry() const = 0;
  /// The sides of a periodic one.
  [[nodiscard]] virtual std::optional<std::array<double, 2>> box() const { return std::nullopt; }
};

/// That of the open plane.
const Field& open_field();

/// A periodic mesh has so many nodes more than its period.
inline constexpr Index beyond_period = 4;

/// With a uniform background that cancels the charge.
std::shared_ptr<const Field> periodic_field(const std::array<double, 2>& box);

/// For a mesh in three dimensions, as `bunch::SolveField` and `bunch::SharpenSlices` take them.
std::vector<double> bunch_factors(Index cells);
std::vector<double> sharpening_taps(Index cells);

}  // namespace strobeam::markers
