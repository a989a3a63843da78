#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "models/planar/grid/parts/eighth_order.hpp"

namespace strobeam {

/// Periods integrated each way. The data are smooth in t to twice this order in eps.
inline constexpr int stroboscopic_reach = 2;

/// Turns f0, held in every plane of `state`, into data whose evolution has no fast oscillation.
/// The true solution at the times eps (tau + m period) is F at one tau and a few small t, so
/// interpolating it to t = 0 gives F(0, tau).
template <class Device, class Real>
void make_stroboscopic(const Domain<Device, Real>& whole, const Problem& problem,
                       View<Real> state) {
  Domain<Device, Real> domain = whole.one_plane();
  const Slab& slab = domain.slab;
  const Index planes = whole.slab.planes;
  Field<Device, Real> field(domain, problem, FieldRule::eighth_order);
  const Array<Device, Real> f(slab);
  const Array<Device, Real> sum(slab);
  const Array<Device, Real> trial(slab);
  const Array<Device, Real> slope(slab);

  const double epsilon = problem.clock.epsilon;
  const double between_planes = problem.tau_grid.tau(1);
  // Pairs of steps, in each of which no particle crosses more than 5/3 of a cell.
  constexpr double pairs_per_cell = 0.6;
  const auto substeps =
      2 * std::max<Index>(
              1, static_cast<Index>(std::ceil(pairs_per_cell * epsilon * between_planes *
                                              problem.survey.largest_field / slab.spacing)));
  std::vector<double> periods(std::size_t{2} * stroboscopic_reach);
  std::iota(periods.begin(), periods.end(), -stroboscopic_reach);

  // Each plane holds f0 and the weights add up to one, so only the changes need adding.
  for (const Index way : {1, -1}) {
    const double dtau = static_cast<double>(way) * between_planes / static_cast<double>(substeps);
    domain.copy(f, state.only(0));
    for (Index k = 0; k < stroboscopic_reach * planes * substeps; ++k) {
      const auto rate = [&](View<Real> x, View<Real> out, double fraction) {
        field.set_first_angle((static_cast<double>(k) + fraction) * dtau);
        transport(domain, field, x, out, Damping::off);  // Damping would amplify on the way back.
      };
      runge_kutta_step<Device, Real>(domain, f, epsilon * dtau, rate, sum, trial, slope);
      if ((k + 1) % substeps != 0) continue;
      const Index from_first = way * (k + 1) / substeps + stroboscopic_reach * planes;
      const Index plane = from_first % planes;
      if (plane == 0) continue;
      const auto weights =
          interpolation_weights(periods, -static_cast<double>(plane) / static_cast<double>(planes));
      domain.combine(trial, 1, f, -1, state.only(0));
      domain.combine(state.only(plane), 1, state.only(plane), weights[from_first / planes], trial);
    }
  }
  whole.device.synchronise();
}

}  // namespace strobeam
