// The parts of a `Backend` that are the same for every device.
#pragma once

#include <algorithm>
#include <array>
#include <memory>

#include "backends/backend.hpp"
#include "kernels/common/back_end.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/registry.hpp"

namespace strobeam {

template <class Solver>
std::unique_ptr<Scheme> make_solver(const SchemeContext& context) {
  return std::make_unique<Solver>(context);
}

template <BackEnd Device, class Real, class... All>
constexpr auto makers_of(Registry<All...> /*list*/) {
  return std::array{make_solver<typename All::template Solver<Device, Real>>...};
}

template <BackEnd Device>
std::unique_ptr<Scheme> make_scheme_on(const SchemeFacts& scheme, const SchemeContext& context) {
  const auto makers = context.problem.single ? makers_of<Device, float>(Schemes{})
                                             : makers_of<Device, double>(Schemes{});
  return makers.at(&scheme - all_schemes().data())(context);
}

template <BackEnd Device>
std::unique_ptr<flow::Engine> make_flow_engine_on(bool single, const DeviceOptions& options,
                                                  const Ranks& ranks) {
  if (single) return std::make_unique<flow::DeviceEngine<Device, float>>(options, ranks);
  return std::make_unique<flow::DeviceEngine<Device, double>>(options, ranks);
}

template <BackEnd Device>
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
