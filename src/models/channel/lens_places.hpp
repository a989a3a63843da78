// Puts what is not linear between the kicks of a period. A thick lens acts at its Gauss points. All
// chromatic motion between two kicks is one action, in the middle of the lenses there. A wall is
// checked at the ends of its stretch, before each kick, and wherever a lens could turn a path back.
#pragma once

#include <span>
#include <vector>

#include "models/channel/phases.hpp"
#include "optics/motion.hpp"

namespace strobeam::channel {

using lattice::Spot;

/// The number that a track of this coarseness takes, where the main one takes `count`.
inline double coarsened(double count, int coarseness) {
  for (int level = 0; level < coarseness; ++level)
    count = std::max(1.0, std::floor(count / 1.4 + 0.3));
  return count;
}

class LensPlaces {
 public:
  /// It refers to the lattice.
  LensPlaces(const Lattice& lattice, const PhaseCurve& curve, double phase_step, int coarseness,
             double delta_reach);

  /// Those in [from, to), among kicks that lie at `places`.
  [[nodiscard]] std::vector<markers::ThinLens> between(Spot from, std::span<const double> places,
                                                       Spot to) const;

  /// In a period of so many kicks, roughly.
  [[nodiscard]] Index count(Index kicks) const;

 private:
  /// The Gauss rule of each of a stretch's slices.
  struct Rule {
    int slices = 0;
    int points = 0;
    int checks = 0;  ///< Of its wall, at least.
  };
  using Lenses = std::vector<markers::ThinLens>;

  void add_stage(Lenses& lenses, Index kicks, Spot from, Spot to, int halvings) const;
  void add_lenses(Lenses& lenses, Index kicks, Spot from, Spot to) const;
  void add_checks(Lenses& lenses, Index kicks, Spot from, Spot to) const;
  void add_check(Lenses& lenses, Index kicks, Spot at, double way) const;
  void add_lens(Lenses& lenses, Index kicks, Spot at, double weight) const;
  /// The points before `end` stand for a slice that reaches beyond it. This takes them back, and
  /// adds a rule that ends there.
  void close_slice(Lenses& lenses, Index kicks, Spot end) const;

  const Lattice* lattice_;
  std::vector<Rule> rules_;  ///< By stretch.
  double delta_reach_;
};

}  // namespace strobeam::channel
