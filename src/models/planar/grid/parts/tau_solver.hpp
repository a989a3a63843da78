#pragma once

#include <algorithm>
#include <initializer_list>

#include "kernels/common/grid/tau.hpp"
#include "models/planar/grid/parts/domain.hpp"

namespace strobeam {

/// A symbol in a back end's memory.
template <class Device>
struct DeviceSymbol {
  typename Device::Memory memory;

  operator LoadedSymbol() const { return {memory.data()}; }
};

/// Applies operators that are diagonal in the Fourier modes of tau.
template <class Device, class Real>
class TauSolver {
 public:
  explicit TauSolver(Domain<Device, Real>& domain) : transform_(domain.device, domain.slab) {}

  [[nodiscard]] DeviceSymbol<Device> load(const Symbol& symbol) {
    return {transform_.load(symbol)};
  }

  /// out = the sum of each symbol applied to its array.
  void filter(View<Real> out, std::initializer_list<FilterTerm<Real>> terms) {
    Filter<Real> op{out, {}, static_cast<int>(terms.size())};
    std::ranges::copy(terms, op.terms.begin());
    transform_.apply(op);
  }

  void stage(const Stage<Real>& op) { transform_.apply(op); }

 private:
  typename Device::template TauTransform<Real> transform_;
};

}  // namespace strobeam
