// Puts what is not linear between the kicks of a period. A thick lens acts at its Gauss points. All
// chromatic motion between two kicks is one action, in the middle of the lenses there. A wall is
// checked at the ends of its stretch, before each kick, and wherever a lens could turn a path back.
#pragma once

#include <span>
#include <vector>

#include "base/quadrature.hpp"
#include "models/channel/kick_places.hpp"
#include "optics/motion.hpp"

namespace strobeam::channel {

/// The Gauss rule of each of a thick lens's slices.
struct LensRule {
  int slices = 0;
  int points = 0;

  /// For a lens of so many steps of phase.
  static LensRule over(double steps, int coarseness);
  [[nodiscard]] const std::vector<GaussPoint>& gauss_points() const;
};

/// How often a wall is checked within so much of a stretch, at least.
int checks_in(const lattice::Stretch& stretch, double length, double period, double phase_step,
              int coarseness);

/// Whether the pipe of that stretch takes what lies outside it at its entrance, since it may be
/// narrower than the last.
bool checks_entrance(const Lattice& lattice, std::size_t stretch);

class LensPlaces {
 public:
  /// It refers to the lattice.
  LensPlaces(const Lattice& lattice, const PhaseCurve& curve, double phase_step, int coarseness,
             double delta_reach);

  /// Those in [from, to), among kicks that lie at these places.
  [[nodiscard]] std::vector<markers::ThinLens> between(Spot from, std::span<const KickPlace> places,
                                                       Spot to) const;

  /// In a period of so many kicks, roughly.
  [[nodiscard]] Index count(Index kicks) const;

 private:
  struct Rule {
    LensRule lens;
    int checks = 0;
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
