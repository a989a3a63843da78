#pragma once

#include <cstdint>
#include <optional>

#include "markers/beam/recipe.hpp"
#include "optics/transfer.hpp"

namespace strobeam::markers {

/// One set of markers. With a symmetry they cover only a part of the beam.
struct Draw {
  Index count;
  std::uint32_t seed;
  Symmetry symmetry;
  bool wants_tails = false;  ///< Whether their rare particles matter, as they do to losses.
};

/// A bunch is (x, px, y, py, z, delta) = mean + root u.
struct BunchShape {
  BunchVector mean = BunchVector::Zero();
  BunchMatrix root = BunchMatrix::Zero();
};

/// What the solver knows of any first state. Its transverse part is described in coordinates u,
/// whose covariance is about the identity: z = centre + shape u + dispersion (delta - delta_mean).
class BeamOutline {
 public:
  virtual ~BeamOutline() = default;

  PhaseVector centre = PhaseVector::Zero();
  /// A plane without emittance has a column of zeros.
  PhaseMatrix shape = PhaseMatrix::Identity();
  PhaseVector dispersion = PhaseVector::Zero();
  std::optional<BunchShape> bunch;
  double delta_mean = 0;
  double spread = 0;  ///< The rms of delta, which is Gaussian unless it is listed.
  bool lists_delta = false;
  double farthest_delta = 0;           ///< Of a list, from the mean.
  Symmetry symmetry = Symmetry::none;  ///< Of u.
  /// Whether u has exactly the mean zero and the covariance 1, so that markers can be held to them.
  bool has_exact_moments = true;
  bool is_formula = false;
  bool is_kv = false;       ///< Its own field is linear, and stays so.
  bool is_lattice = false;  ///< Whether its markers' error falls faster than a Sobol sequence's.
  bool has_edge = false;    ///< Whether the density in (x, y) jumps.
  Index fixed_count =
      0;              ///< Of a beam that is a list of particles, and so cannot give more markers.
  double reach = 0;   ///< In rms sizes, within which nearly all of the charge lies.
  double finest = 1;  ///< The size, in the same units, of the least part that a mesh must resolve.

  [[nodiscard]] bool has_delta() const { return spread > 0 || delta_mean != 0; }
  [[nodiscard]] BeamMatrix moments() const {
    return {shape * shape.transpose(), dispersion, spread};
  }
  [[nodiscard]] PhaseMatrix covariance() const { return moments().covariance(); }
  [[nodiscard]] bool is_cold(Index plane) const {
    return bunch ? bunch->root.col(2 * plane + 1).isZero(0) : shape.col(2 * plane + 1).isZero(0);
  }
  [[nodiscard]] bool is_bunch() const { return bunch.has_value(); }
  [[nodiscard]] Index planes() const { return bunch ? 3 : 2; }
};

/// In four dimensions.
class Beam : public BeamOutline {
 public:
  /// It may refer to the beam. Where its weight is not finite, `density` says why.
  [[nodiscard]] virtual Recipe recipe(const Draw& draw) const = 0;
  /// Whether `density` means anything: a cold or KV beam lies on a surface.
  [[nodiscard]] virtual bool has_density() const = 0;
  /// In u, with the integral 1.
  [[nodiscard]] virtual double density(const PhaseVector& u) const = 0;
};

}  // namespace strobeam::markers
