#include "fast_time/period_flow.hpp"

#include <algorithm>

namespace strobeam {
namespace {

constexpr int table_cells = 4096;

}  // namespace

WideMatrix field_matrix(double tension, Wide tau) {
  const Wide c = std::cos(tau);
  const Wide s = std::sin(tau);
  return tension * WideMatrix{-s * c, -s * s, c * c, c * s};
}

NearIdentity NearIdentity::power(double exponent) const {
  NearIdentity result;
  NearIdentity factor = *this;
  while (exponent > 0) {
    if (std::fmod(exponent, 2) == 1) result = result.then(factor);
    factor = factor.then(factor);
    exponent = std::floor(exponent / 2);
  }
  return result;
}

Matrix NearIdentity::logarithm() const {
  // The map is cosh(s) + sinh(s)/s times its logarithm, which has no trace.
  const Wide half_trace = (rest.a + rest.d) / 2;
  const std::complex<double> s =
      2.0 * std::asinh(std::sqrt(std::complex<double>(static_cast<double>(half_trace / 2))));
  const double factor = std::abs(s) == 0 ? 1 : (s / std::sinh(s)).real();
  return factor * narrow(rest - half_trace * WideMatrix::identity());
}

PeriodFlow::PeriodFlow(Tension tension, Wide epsilon)
    : tension_(std::move(tension)),
      epsilon_(epsilon),
      tolerance_(1e-15L * epsilon * tension_.largest_magnitude()),
      table_(1) {
  for (int k = 0; k < table_cells; ++k) {
    table_.push_back(
        table_.back().then(across(wide_turn * k / table_cells, wide_turn * (k + 1) / table_cells)));
  }
}

NearIdentity PeriodFlow::up_to(Wide tau) const {
  const int k = std::min(static_cast<int>(tau / wide_turn * table_cells), table_cells - 1);
  return table_[k].then(across(wide_turn * k / table_cells, tau));
}

NearIdentity PeriodFlow::at(double tau) const {
  const Wide turns = std::max<Wide>(0, std::floor(tau / wide_turn));
  return whole()
      .power(static_cast<double>(turns))
      .then(up_to(std::max<Wide>(0, tau - turns * wide_turn)));
}

auto PeriodFlow::node(const Stretch& stretch, Wide tau) const -> Node {
  return {tau, field_matrix(tension_.within(stretch, static_cast<double>(tau)), tau)};
}

NearIdentity PeriodFlow::runge_kutta(const Node& from, const Node& middle, const Node& to) const {
  const Wide h = epsilon_ * (to.tau - from.tau);
  const WideMatrix halfway = h * middle.field;
  const WideMatrix k1 = h * from.field;
  const WideMatrix k2 = halfway + 0.5L * halfway * k1;
  const WideMatrix k3 = halfway + 0.5L * halfway * k2;
  const WideMatrix k4 = h * to.field * (WideMatrix::identity() + k3);
  return {(1.0L / 6) * (k1 + 2 * (k2 + k3) + k4)};
}

NearIdentity PeriodFlow::bisected(const Stretch& stretch, const Node& from, const Node& middle,
                                  const Node& to, int depth) const {
  const Node early = node(stretch, (from.tau + middle.tau) / 2);
  const Node late = node(stretch, (middle.tau + to.tau) / 2);
  const NearIdentity fine = runge_kutta(from, early, middle).then(runge_kutta(middle, late, to));
  if (depth == 40 || (fine.rest - runge_kutta(from, middle, to).rest).norm() <= tolerance_)
    return fine;
  return bisected(stretch, from, early, middle, depth + 1)
      .then(bisected(stretch, middle, late, to, depth + 1));
}

NearIdentity PeriodFlow::within(const Stretch& stretch, Wide from, Wide to) const {
  return bisected(stretch, node(stretch, from), node(stretch, (from + to) / 2), node(stretch, to),
                  0);
}

NearIdentity PeriodFlow::across(Wide from, Wide to) const {
  if (!tension_.piecewise()) return within({}, from, to);
  NearIdentity flow;
  const auto start = static_cast<double>(from);
  for (const Stretch& stretch : tension_.stretches(start, static_cast<double>(to) - start))
    flow = flow.then(within(stretch, stretch.start, Wide{stretch.start} + stretch.length));
  return flow;
}

}  // namespace strobeam
