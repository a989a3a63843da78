#pragma once

#include <memory>

#include "backends/backend.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/plan.hpp"

namespace strobeam {

/// A scheme on the grid, at time zero on one rank, without files or warnings.
class BareRun : Pinned {
 public:
  BareRun(GridPlan plan, const Backend& backend, const DeviceOptions& options)
      : plan_(std::move(plan)),
        scheme_(backend.factory<SchemeFactory>()(*plan_.facts,
                                                 {plan_.problem, alone_, options, deaf_})) {
    scheme_->initialise();
  }

  [[nodiscard]] const GridPlan& plan() const { return plan_; }
  [[nodiscard]] State& state() const { return scheme_->state(); }
  [[nodiscard]] double time() const { return static_cast<double>(steps_) * plan_.dt; }

  void step() {
    scheme_->step(time(), plan_.dt);
    ++steps_;
  }

 private:
  GridPlan plan_;
  Ranks alone_;
  Listener deaf_;
  std::unique_ptr<Scheme> scheme_;
  Index steps_ = 0;
};

}  // namespace strobeam
