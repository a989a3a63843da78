#include "kernels/cpu/grid/tau_plan.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace strobeam::cpu {
namespace {

bool fits_lane_transform(Index planes) {
  return planes >= 16 && std::has_single_bit(static_cast<std::size_t>(planes));
}

/// Equal tiles: long enough to stream from memory, and narrower when there are many planes or
/// FFTW needs its share of the cache.
template <class Real>
Index tile_width(const Slab& slab) {
  const Index bytes = Index{fits_lane_transform(slab.planes) ? 256 : 64} << 10;
  const Index widest = std::clamp<Index>(bytes / slab.planes, 512, 8192) / sizeof(Real);
  return round_up(divide_up(slab.n, divide_up(slab.n, widest)), Padding<Real>::column_group);
}

}  // namespace

template <class Real>
TauPlan<Real>::TauPlan(const Slab& slab)
    : planes(slab.planes),
      tile_columns(tile_width<Real>(slab)),
      across_lanes(fits_lane_transform(planes)),
      mode_at(planes) {
  if (!across_lanes) {
    std::iota(mode_at.begin(), mode_at.end(), 0);
    const int pairs = static_cast<int>(tile_columns / 2);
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
    // These places serve the second column.
    if (node == 11) argument[node] = argument[10];
    if (node == 14 || node == 15) argument[node] = argument[node - 2];
    const Index root = argument[node] / 2;
    argument[2 * node] = root;
    argument[2 * node + 1] = root + planes / 2;
    twiddles[node] = std::complex<Real>(std::polar(1.0, TauGrid{planes}.tau(root)));
  }
  for (Index k = 0; k < planes; ++k) mode_at[k] = (planes - argument[planes + k]) % planes;
}

template <class Real>
Memory TauPlan<Real>::load(const Symbol& symbol) const {
  std::vector<std::complex<Real>> stored;
  const auto at = [&](Index position) {
    const double with_conjugate = across_lanes && position >= planes / 4 ? 2 : 1;
    return with_conjugate * symbol[mode_at[position]] / static_cast<double>(planes);
  };
  for (Index k = 0; k < planes && !across_lanes; ++k) stored.emplace_back(at(k));
  for (Index k = 0; k < planes && across_lanes; k += 2) {
    const std::complex<double> t = std::polar(1.0, -TauGrid{planes}.tau(mode_at[k]));
    stored.emplace_back(at(k) + at(k + 1));
    stored.emplace_back((at(k) - at(k + 1)) / t);
    stored.emplace_back((at(k) - at(k + 1)) * t);
  }
  Memory memory(std::ssize(stored) * sizeof(stored[0]));
  std::ranges::copy(stored, static_cast<std::complex<Real>*>(memory.data()));
  return memory;
}

template struct TauPlan<float>;
template struct TauPlan<double>;

}  // namespace strobeam::cpu
