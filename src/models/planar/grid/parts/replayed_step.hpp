#pragma once

#include <optional>

#include "models/planar/grid/parts/domain.hpp"

namespace strobeam {

/// Keeps what depends on the length of a step, with the graph that was recorded from it, for as
/// long as that length stays the same.
template <class Device, class Coefficients>
class ReplayedStep {
 public:
  /// `prepare(dt)` makes the coefficients, and `body(coefficients)` queues the step.
  template <class Real, class Prepare, class Body>
  void run(Domain<Device, Real>& domain, double dt, const Prepare& prepare, const Body& body) {
    if (!kept_ || kept_->dt != dt) kept_ = Kept{dt, prepare(dt), {}};
    Kept& kept = *kept_;
    domain.replay(kept.graph, [&] { body(kept.coefficients); });
  }

 private:
  struct Kept {
    double dt;
    Coefficients coefficients;
    typename Device::Graph graph;
  };

  std::optional<Kept> kept_;
};

}  // namespace strobeam
