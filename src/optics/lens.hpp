// The host's side of an `Action`.
#pragma once

#include <optional>
#include <vector>

#include "optics/transfer.hpp"

namespace strobeam::markers {

/// What is not linear, in its own frame. `Law` says what the numbers mean.
struct Lens {
  Law law = Law::multipole;
  std::vector<double> terms;
  double square = 0;
  std::array<double, 3> shape{};

  [[nodiscard]] bool acts() const { return !terms.empty(); }
  /// So many metres of a thick one.
  [[nodiscard]] Lens times(double length) const;
  /// The linear motion that agrees with it near a particle.
  [[nodiscard]] Transfer tangent(const PhaseVector& z, double delta) const;
};

/// Where an aperture lies in a period.
struct LossPlace {
  double s = 0;
  Index element = -1;  ///< If it is known, as it is for a thin one.
};

/// A lens that acts at z = map xi.
struct ThinLens {
  Index kicks_before;  ///< In its segment.
  Transfer map;
  Lens lens;
  LossPlace place;
};

struct LensOnBeam {
  Action<double> action;  ///< On markers that are taken about the orbit.
  /// What it does to xi near the orbit, unless that is nothing.
  std::optional<Transfer> linear;
};

/// Moves the orbit, which is the xi of a single particle with the reference momentum.
LensOnBeam pass_lens(const ThinLens& thin, PhaseVector& orbit);

}  // namespace strobeam::markers
