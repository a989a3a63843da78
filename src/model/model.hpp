// A physical model: its settings, its plan, and what the studies can do with it.
#pragma once

#include <memory>

#include "model/plan.hpp"
#include "model/studies.hpp"

namespace strobeam {

struct Model : Schema {
  /// Refuses a case that cannot be run. The required settings are there.
  std::unique_ptr<Plan> (*plan)(const Settings&, const PlanOptions&);
  Studies studies;
};

/// Makes them known to cases: `const bool listed = list_models(...)`. The default comes first.
bool list_models(std::vector<Model> models);

inline const Model& model_of(const Settings& settings) {
  return static_cast<const Model&>(*settings.model);
}

/// Checks that the case is complete, and plans it.
std::unique_ptr<Plan> make_plan(const Settings& settings, const PlanOptions& options = {});

}  // namespace strobeam
