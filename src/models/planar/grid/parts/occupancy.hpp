#pragma once

#include <algorithm>
#include <vector>

#include "kernels/common/arrays.hpp"

namespace strobeam {

/// Owns the spans of an array's rows. Those of ghost rows stay whole, since others write them.
/// Only the CPU skips cells, so a device's views get none.
template <class Device>
class Occupancy {
 public:
  explicit Occupancy(const Slab& slab)
      : slab_(slab), spans_(slab.rows + 2 * slab.ghosts, {0, slab.n}) {}

  template <class Real>
  [[nodiscard]] View<Real> of(View<Real> array) {
    if constexpr (Device::is_host) array.spans = spans_.data() + slab_.ghosts;
    return array;
  }

  /// The array without its spans, for an operator that may write any cell. They become whole.
  template <class Real>
  [[nodiscard]] View<Real> whole(View<Real> array) {
    std::ranges::fill(spans_, Span{0, slab_.n});
    return array;
  }

  [[nodiscard]] double share() const {
    Index cells = 0;
    for (Index row = 0; row < slab_.rows; ++row) cells += spans_[slab_.ghosts + row].size();
    return static_cast<double>(cells) / static_cast<double>(slab_.rows * slab_.n);
  }

 private:
  Slab slab_;
  std::vector<Span> spans_;
};

}  // namespace strobeam
