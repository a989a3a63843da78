// Under the tension alone every particle obeys dxi/dtau = eps B(tau) xi, so its flow is a matrix.
#pragma once

#include <vector>

#include "base/matrix.hpp"
#include "fast_time/fast_clock.hpp"
#include "fast_time/tension.hpp"

namespace strobeam {

using Wide = long double;
using WideMatrix = Matrix2<Wide>;
inline constexpr Wide wide_turn = 2 * std::numbers::pi_v<Wide>;

inline Matrix narrow(const WideMatrix& m) {
  return {static_cast<double>(m.a), static_cast<double>(m.b), static_cast<double>(m.c),
          static_cast<double>(m.d)};
}

/// B(tau) = a(tau) (-sin, cos)^T (cos, sin).
WideMatrix field_matrix(double tension, Wide tau);

/// A map of determinant 1, held as its difference from the identity, which keeps its digits when
/// eps is tiny.
struct NearIdentity {
  WideMatrix rest;

  [[nodiscard]] NearIdentity then(const NearIdentity& next) const {
    return {rest + next.rest + next.rest * rest};
  }
  [[nodiscard]] NearIdentity inverse() const { return {{rest.d, -rest.b, -rest.c, rest.a}}; }
  /// For a whole exponent that is not negative.
  [[nodiscard]] NearIdentity power(double exponent) const;
  [[nodiscard]] Matrix matrix() const { return narrow(WideMatrix::identity() + rest); }
  [[nodiscard]] Matrix logarithm() const;
};

/// The flow from the phase zero. One period is tabulated, and its powers give the rest, so the cost
/// does not depend on eps.
class PeriodFlow {
 public:
  PeriodFlow(Tension tension, Wide epsilon);

  [[nodiscard]] const NearIdentity& whole() const { return table_.back(); }
  /// Within the first turn.
  [[nodiscard]] NearIdentity up_to(Wide tau) const;
  [[nodiscard]] NearIdentity at(const Phase& phase) const {
    return whole().power(phase.turns).then(up_to(phase.angle));
  }
  [[nodiscard]] NearIdentity at(double tau) const;

 private:
  /// B is dear in this precision, so steps that share a phase share its value.
  struct Node {
    Wide tau;
    WideMatrix field;
  };

  [[nodiscard]] Node node(const Stretch& stretch, Wide tau) const;
  [[nodiscard]] NearIdentity runge_kutta(const Node& from, const Node& middle,
                                         const Node& to) const;
  [[nodiscard]] NearIdentity bisected(const Stretch& stretch, const Node& from, const Node& middle,
                                      const Node& to, int depth) const;
  [[nodiscard]] NearIdentity within(const Stretch& stretch, Wide from, Wide to) const;
  [[nodiscard]] NearIdentity across(Wide from, Wide to) const;

  Tension tension_;
  Wide epsilon_;
  Wide tolerance_;
  std::vector<NearIdentity> table_;
};

}  // namespace strobeam
