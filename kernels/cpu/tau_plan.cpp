#include "kernels/cpu/tau_plan.hpp"

#include <bit>
#include <numbers>
#include <numeric>

#include "kernels/cpu/memory.hpp"

namespace strobeam::cpu {

template <class Real>
TauPlan<Real>::TauPlan(Index planes)
    : planes(planes),
      across_lanes(planes >= 16 && std::has_single_bit(static_cast<std::size_t>(planes))),
      mode_at(planes) {
  if (!across_lanes) {
    std::iota(mode_at.begin(), mode_at.end(), 0);
    constexpr int pairs = tile_columns / 2;
    const typename FftwBatch<Real>::Shape shape{static_cast<int>(planes), pairs, pairs, 1};
    Real* const work = scratch<Real>(work_size());
    forward = {shape, FFTW_FORWARD, work, work + planes * tile_columns};
    backward = {shape, FFTW_BACKWARD, work, work + planes * tile_columns};
    return;
  }
  // The argument of w at each node, in units of 2 pi / planes.
  std::vector<Index> argument(2 * planes);
  twiddles.resize(planes);
  for (Index node = 1; node < planes; ++node) {
    const Index root = argument[node] / 2;
    argument[2 * node] = root;
    argument[2 * node + 1] = root + planes / 2;
    twiddles[node] = std::complex<Real>(std::polar(1.0, TauGrid{planes}.tau(root)));
  }
  for (Index k = 0; k < planes; ++k) mode_at[k] = (planes - argument[planes + k]) % planes;
}

template <class Real>
void TauPlan<Real>::set_symbol(int slot, const Symbol& symbol) {
  auto& stored = symbols.at(slot);
  stored.resize(planes);
  for (Index k = 0; k < planes; ++k) {
    stored[k] = std::complex<Real>(symbol[mode_at[k]] / static_cast<double>(planes));
  }
}

template struct TauPlan<float>;
template struct TauPlan<double>;

}  // namespace strobeam::cpu
