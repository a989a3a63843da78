#pragma once

#include <algorithm>

#include "models/planar/grid/parts/field.hpp"

namespace strobeam {

/// Whether filaments that the grid no longer resolves are kept from overshooting.
enum class Damping { on, off };

/// out = -E . grad f to eighth order, with the field of `f`.
template <class Device, class Real>
void transport(Domain<Device, Real>& domain, Field<Device, Real>& field,
               std::type_identity_t<View<Real>> f, std::type_identity_t<View<Real>> out,
               Damping damped = Damping::on) {
  // Enough to keep unresolved filaments from overshooting in the paper's case, whose field is the
  // yardstick. A weaker field takes longer steps, which that much damping would upset.
  constexpr double full_damping = 0.1;
  constexpr double field_of_papers_case = 4.8;
  const double damping =
      damped == Damping::on
          ? full_damping * std::min(1.0, field.initial_strength() / field_of_papers_case)
          : 0;
  domain.with_ghosts(
      f, [&] { field.update(f); },
      [&](RowRange rows) {
        apply(domain.device, Transport<Real>{domain.slab, rows, f, out, field.directions(),
                                             field.shears(), field.table(), damping});
      });
}

/// The classical Runge-Kutta method. `rate(x, out, fraction)` gives dx/dt a `fraction` of the way
/// through the step; `sum`, `trial` and `slope` are work arrays.
template <class Device, class Real, class Rate>
void runge_kutta_step(Domain<Device, Real>& domain, View<Real> x, double dt, const Rate& rate,
                      View<Real> sum, View<Real> trial, View<Real> slope) {
  rate(x, slope, 0.0);
  domain.combine(sum, 1, x, dt / 6, slope);
  domain.combine(trial, 1, x, dt / 2, slope);
  rate(trial, slope, 0.5);
  domain.combine(sum, 1, sum, dt / 3, slope);
  domain.combine(trial, 1, x, dt / 2, slope);
  rate(trial, slope, 0.5);
  domain.combine(sum, 1, sum, dt / 3, slope);
  domain.combine(trial, 1, x, dt, slope);
  rate(trial, slope, 1.0);
  domain.combine(x, 1, sum, dt / 6, slope);
}

}  // namespace strobeam
