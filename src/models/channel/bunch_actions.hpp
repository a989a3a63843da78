#pragma once

#include "bunch/motion.hpp"
#include "models/channel/kick_places.hpp"

namespace strobeam::channel {

/// Turns the stretches of a period into a bunch's actions. The linear part of each is exact for
/// every delta. Between two kicks, a thick lens acts at the Gauss points of its part.
struct BunchActions {
  const Lattice& lattice;
  const PhaseCurve& curve;
  double phase_step;
  int coarseness;
  double charge;  ///< In coulombs.

  /// The markers are at `from`, and have pz for their last coordinate if they have been kicked.
  [[nodiscard]] bunch::Segment between(Spot from, bool has_kicked,
                                       std::span<const KickPlace> places, Spot to) const;

 private:
  void add_way(bunch::Segment& segment, Spot from, Spot to) const;
  void add_thick(bunch::Segment& segment, Spot from, double length) const;
};

/// The reference particle there.
Particle reference_at(const Lattice& lattice, Spot spot);

}  // namespace strobeam::channel
