#include "models/planar/grid/linear_flow.hpp"

#include "fast_time/period_flow.hpp"

namespace strobeam {

BackwardFlow exact_flow(const Tension& tension, const FastClock& clock) {
  return [period = PeriodFlow(tension, clock.epsilon), clock](double time) {
    return LinearMap{period.at(clock.phase(time)).matrix()}.inverse();  // The flow preserves area.
  };
}

BackwardFlow averaged_flow(const Tension& tension, const FastClock& clock, bool corrected) {
  // To first order in a tiny eps the flow is I + eps times the integral of B.
  constexpr Wide tiny = 1e-30L;
  const PeriodFlow period(tension, tiny);
  const WideMatrix mean = 1 / (tiny * wide_turn) * period.whole().rest;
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
      add_node(node.tau, node.weight / wide_turn);
  } else {
    constexpr int cells = 4096;
    for (int k = 0; k < cells; ++k) add_node(wide_turn * (k + 0.5L) / cells, 1.0L / cells);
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
