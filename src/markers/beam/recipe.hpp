#pragma once

#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "case/expression.hpp"
#include "kernels/common/markers/laying.hpp"

namespace strobeam::markers {

struct Marker {
  std::array<double, 4> u;
  double weight;     ///< Its mean is about 1.
  double delta = 0;  ///< About its mean, over its rms.
};

/// As `RingPattern` has them.
struct Rings {
  std::vector<MarkerRing> rings;
  Index spread;
  bool turns_with_rings;
  bool has_edge;
};

/// How a back end is to lay markers: from points and a formula that takes each to a marker's u and
/// weight, or from a list.
struct Recipe {
  std::variant<CubeSequence, Rings, std::span<const Marker>> points;
  std::array<Expression, 5> marker;
  std::optional<CubeSequence> deltas;  ///< Whose fifth axis gives each a Gaussian delta.
  std::shared_ptr<const std::vector<Marker>> own_list;  ///< If the beam does not hold the list.
};

/// Each seed scrambles it in its own way, so that the errors of two seeds are independent.
CubeSequence sobol_sequence(std::uint32_t seed);

/// In two dimensions it is quieter still.
CubeSequence golden_lattice(std::uint32_t seed, Index count);

}  // namespace strobeam::markers
