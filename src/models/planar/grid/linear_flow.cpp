#include "models/planar/grid/linear_flow.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <vector>

namespace strobeam {
namespace {

using Wide = long double;
using WideMatrix = Matrix2<Wide>;
constexpr Wide turn = 2 * std::numbers::pi_v<Wide>;
constexpr int cells = 4096;

Matrix narrow(const WideMatrix& m) {
  return {static_cast<double>(m.a), static_cast<double>(m.b), static_cast<double>(m.c),
          static_cast<double>(m.d)};
}

/// B(tau) = a(tau) (-sin, cos)^T (cos, sin).
WideMatrix field_matrix(double tension, Wide tau) {
  const Wide c = std::cos(tau);
  const Wide s = std::sin(tau);
  return tension * WideMatrix{-s * c, -s * s, c * c, c * s};
}

/// A map held as its difference from the identity, which keeps its digits when eps is tiny.
struct NearIdentity {
  WideMatrix rest;

  [[nodiscard]] NearIdentity then(const NearIdentity& next) const {
    return {rest + next.rest + next.rest * rest};
  }
  [[nodiscard]] NearIdentity power(double exponent) const {
    NearIdentity result;
    NearIdentity factor = *this;
    while (exponent > 0) {
      if (std::fmod(exponent, 2) == 1) result = result.then(factor);
      factor = factor.then(factor);
      exponent = std::floor(exponent / 2);
    }
    return result;
  }
};

/// The flow over one period, tabulated at the ends of equal cells.
class PeriodFlow {
 public:
  PeriodFlow(Tension tension, Wide epsilon)
      : tension_(std::move(tension)),
        epsilon_(epsilon),
        tolerance_(1e-15L * epsilon * tension_.largest_magnitude()),
        table_(1) {
    for (int k = 0; k < cells; ++k) {
      table_.push_back(table_.back().then(across(turn * k / cells, turn * (k + 1) / cells)));
    }
  }

  [[nodiscard]] const NearIdentity& whole() const { return table_.back(); }
  [[nodiscard]] NearIdentity up_to(Wide tau) const {
    const int k = std::min(static_cast<int>(tau / turn * cells), cells - 1);
    return table_[k].then(across(turn * k / cells, tau));
  }

 private:
  [[nodiscard]] NearIdentity runge_kutta(const Stretch& stretch, Wide from, Wide to) const {
    const Wide h = epsilon_ * (to - from);
    const auto field = [&](Wide tau) {
      return h * field_matrix(tension_.within(stretch, static_cast<double>(tau)), tau);
    };
    const WideMatrix middle = field((from + to) / 2);
    const WideMatrix k1 = field(from);
    const WideMatrix k2 = middle + 0.5L * middle * k1;
    const WideMatrix k3 = middle + 0.5L * middle * k2;
    const WideMatrix k4 = field(to) * (WideMatrix::identity() + k3);
    return {(1.0L / 6) * (k1 + 2 * (k2 + k3) + k4)};
  }

  [[nodiscard]] NearIdentity bisected(const Stretch& stretch, Wide from, Wide to, int depth) const {
    const Wide middle = (from + to) / 2;
    const NearIdentity fine =
        runge_kutta(stretch, from, middle).then(runge_kutta(stretch, middle, to));
    if (depth == 40 || (fine.rest - runge_kutta(stretch, from, to).rest).norm() <= tolerance_)
      return fine;
    return bisected(stretch, from, middle, depth + 1)
        .then(bisected(stretch, middle, to, depth + 1));
  }

  [[nodiscard]] NearIdentity across(Wide from, Wide to) const {
    if (!tension_.piecewise()) return bisected({}, from, to, 0);
    NearIdentity flow;
    const auto start = static_cast<double>(from);
    for (const Stretch& stretch : tension_.stretches(start, static_cast<double>(to) - start))
      flow = flow.then(bisected(stretch, stretch.start, Wide{stretch.start} + stretch.length, 0));
    return flow;
  }

  Tension tension_;
  Wide epsilon_;
  Wide tolerance_;
  std::vector<NearIdentity> table_;
};

/// exp(m) for a matrix without trace.
Matrix exponential(const Matrix& m) {
  const std::complex<double> rate = std::sqrt(std::complex<double>(-m.determinant()));
  const double odd = std::abs(rate) == 0 ? 1 : (std::sinh(rate) / rate).real();
  return std::cosh(rate).real() * Matrix::identity() + odd * m;
}

}  // namespace

BackwardFlow exact_flow(const Tension& tension, const FastClock& clock) {
  return [period = PeriodFlow(tension, clock.epsilon), clock](double time) {
    const Phase phase = clock.phase(time);
    const NearIdentity flow = period.whole().power(phase.turns).then(period.up_to(phase.angle));
    const Matrix m = narrow(WideMatrix::identity() + flow.rest);
    return LinearMap{m}.inverse();  // The flow preserves area.
  };
}

BackwardFlow averaged_flow(const Tension& tension, const FastClock& clock, bool corrected) {
  // To first order in a tiny eps the flow is I + eps times the integral of B.
  constexpr Wide tiny = 1e-30L;
  const PeriodFlow period(tension, tiny);
  const WideMatrix mean = 1 / (tiny * turn) * period.whole().rest;
  const auto integral = [period, mean](Wide tau) {
    return 1 / tiny * period.up_to(tau).rest - tau * mean;
  };
  WideMatrix d0;
  WideMatrix drift;
  const auto add_node = [&](Wide tau, Wide share) {
    const WideMatrix so_far = share * integral(tau);
    d0 = d0 + so_far;
    drift = drift + (field_matrix(tension(static_cast<double>(tau)), tau) - mean) * so_far;
  };
  if (tension.piecewise()) {
    for (const QuadratureNode& node : tension.pieces().nodes)
      add_node(node.tau, node.weight / turn);
  } else {
    for (int k = 0; k < cells; ++k) add_node(turn * (k + 0.5L) / cells, 1.0L / cells);
  }
  const double epsilon = corrected ? clock.epsilon : 0;
  // In the diffusion scaling the mean vanishes, and the drift is the leading term.
  const Matrix rate = clock.diffusion ? narrow(drift) : narrow(mean) + epsilon * narrow(drift);
  return [=](double time) {
    const Matrix d1 = narrow(integral(clock.phase(time).angle) - d0);
    const Matrix first = Matrix::identity() - epsilon * narrow(d0);
    const Matrix last = Matrix::identity() - epsilon * d1;
    return LinearMap{first * exponential(-time * rate) * last,
                     first.determinant() * last.determinant()};
  };
}

}  // namespace strobeam
