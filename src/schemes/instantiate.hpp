// The parts of a `Backend` that are the same for every device.
#pragma once

#include <algorithm>
#include <memory>

#include "schemes/averaged.hpp"
#include "schemes/backend.hpp"
#include "schemes/closed_form.hpp"
#include "schemes/high_order.hpp"
#include "schemes/lax_wendroff.hpp"
#include "schemes/micro_macro.hpp"
#include "schemes/spectral.hpp"
#include "schemes/splitting.hpp"

namespace strobeam {

template <class Device, class Real>
std::unique_ptr<Scheme> make_scheme_in(Method method, const SchemeContext& context) {
  const Problem& problem = context.problem;
  switch (method) {
    case Method::lax_wendroff:
      return std::make_unique<LaxWendroff<Device, Real>>(context);
    case Method::micro_macro:
      return std::make_unique<MicroMacro<Device, Real>>(context);
    case Method::high_order:
      return std::make_unique<HighOrder<Device, Real>>(context);
    case Method::limit:
    case Method::second_order:
      return std::make_unique<Averaged<Device, Real>>(context, method == Method::second_order);
    case Method::splitting:
      return std::make_unique<Splitting<Device, Real>>(context);
    case Method::spectral:
      return std::make_unique<Spectral<Device, Real>>(context);
    case Method::exact_flow:
      return std::make_unique<ClosedForm>(problem, exact_flow(problem.tension, problem.clock));
    default:
      return std::make_unique<ClosedForm>(
          problem,
          averaged_flow(problem.tension, problem.clock, method == Method::second_order_flow));
  }
}

template <class Device>
std::unique_ptr<Scheme> make_scheme_on(Method method, bool single, const SchemeContext& context) {
  return single ? make_scheme_in<Device, float>(method, context)
                : make_scheme_in<Device, double>(method, context);
}

template <class Device>
double triad_bandwidth_on(const DeviceOptions& options) {
  Device device(options);
  const Slab slab{.n = 4096, .planes = 8, .rows = 1024};
  const Array<Device, double> a(slab);
  const Array<Device, double> b(slab);
  const Array<Device, double> c(slab);
  double best = 0;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const double seconds =
        device.time([&] { for_each(device, cells_of(slab), Combine<double>{a, 1, b, 3, c}); });
    best = std::max(
        best, static_cast<double>(3 * sizeof(double) * slab.n * slab.planes * slab.rows) / seconds);
  }
  return best;
}

}  // namespace strobeam
