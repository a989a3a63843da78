// Elements as the motion sees them. In a stretch's own frame, with m = 1 / (1 + delta),
//   H = m ((px + g y)^2 + (py - g x)^2) / 2 + (kappa_x x^2 + kappa_y y^2) / 2 + skew x y
//       - (force + bend delta) . (x, y),
// and its lens is what is not linear. The strengths are those of a metre, or of all of a thin one.
#pragma once

#include <memory>
#include <vector>

#include "lattice/element.hpp"
#include "optics/lens.hpp"

namespace strobeam::lattice {

using markers::PhaseMatrix;
using markers::PhaseVector;
using markers::Transfer;
using Pair = std::array<double, 2>;

struct Stretch {
  double length = 0;
  Pair kappa{};
  double larmor_rate = 0;  ///< g
  double skew = 0;         ///< Only a thin one has any.
  Pair bend{};
  Pair force{};
  double tilt = 0;
  Pair offset{};
  double charge_share = 1;  ///< Of the self field, that is not neutralised.
  markers::Lens lens;       ///< A thin one has that or a linear part, and not both.
  /// In the laboratory. A thin one with a wall has nothing else.
  std::optional<markers::Wall> wall;
  std::shared_ptr<const Transfer> given;  ///< The whole map of a thin one, in place of all else.
  std::size_t element = 0;                ///< The number of the element that it comes from.
  bool waits = false;                     ///< Whether output at its place is taken before it.
  bool is_face = false;                   ///< Whether it is only the lens of a pole face.

  // Only a bunch feels these.
  double kappa_z = 0;
  double detour = 0;             ///< By how much a given map lengthens the path.
  std::optional<Cavity> cavity;  ///< A thin one with a cavity has nothing else.
  Particle reference;            ///< At its entrance.

  /// From the laboratory to its own frame.
  [[nodiscard]] Transfer frame() const;
  /// Without its lens, and exact for particles of this delta. A thin one ignores the distance.
  [[nodiscard]] Transfer map(double distance, double delta = 0) const;
  /// H = z^T hamiltonian z / 2 in the laboratory, but for terms that are not quadratic.
  [[nodiscard]] PhaseMatrix hamiltonian() const;
  /// The wave number of its strongest focusing.
  [[nodiscard]] double rate() const;
  /// Whether all but the length is the same, up to rounding.
  [[nodiscard]] bool is_like(const Stretch& other) const;
  [[nodiscard]] bool is_drift() const;
  /// Whether its linear part is the same in a frame that is turned.
  [[nodiscard]] bool is_round() const {
    return kappa[0] == kappa[1] && skew == 0 && bend == Pair{} && !given;
  }
};

using Stretches = std::vector<Stretch>;

/// Every element gives one at least.
Stretches stretches_of(const std::vector<Element>& elements);

/// With like neighbours made one, so that it does not matter how a magnet was cut.
Stretches joined(const Stretches& stretches);

}  // namespace strobeam::lattice
