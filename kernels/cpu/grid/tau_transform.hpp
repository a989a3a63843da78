#pragma once

#include <vector>

#include "kernels/cpu/device.hpp"
#include "kernels/cpu/grid/tau_plan.hpp"

namespace strobeam::cpu {

/// Runs the operators that transform along tau.
template <class Real>
class TauTransform {
 public:
  TauTransform(Device& device, const Slab& slab) : device_(device), slab_(slab), plan_(slab) {}

  [[nodiscard]] Memory load(const Symbol& symbol) const { return plan_.load(symbol); }
  void apply(const Stage<Real>& op);
  void apply(const Filter<Real>& op);

 private:
  Device& device_;
  Slab slab_;
  TauPlan<Real> plan_;
  std::vector<Real> segments_;  ///< The field table as intercepts and slopes.
};

}  // namespace strobeam::cpu
