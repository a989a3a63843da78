// A physical model: its settings, its plan, and what the studies can do with it.
#pragma once

#include <memory>

#include "case/case_reader.hpp"
#include "model/plan.hpp"
#include "model/studies.hpp"

namespace strobeam {

struct Model : Schema {
  /// Refuses a case that cannot be run. The required settings are there.
  std::unique_ptr<Plan> (*plan)(const Settings&, const PlanOptions&);
  Studies studies;
};

/// Makes them known to cases: `const bool listed = list_models(...)`. The default comes first.
inline bool list_models(std::vector<Model> models) {
  static std::vector<Model> listed = std::move(models);
  Setting::Choice kinds;
  for (const Model& model : listed) kinds.choices.emplace_back(model.name);
  for (Model& model : listed) {
    model.settings.insert(model.settings.begin(),
                          {model_key, kinds, "the physical model", std::string(model.name)});
    model.settings.push_back({.key = "output.checkpoint_minutes",
                              .kind = Setting::Number{1e-9, 1e9},
                              .help = "wall time between checkpoints",
                              .by_default = 15.0,
                              .free_on_resume = true});
    all_schemas().push_back(&model);
  }
  return true;
}

inline const Model& model_of(const Settings& settings) {
  return static_cast<const Model&>(*settings.model);
}

/// Checks that the case is complete, and plans it.
inline std::unique_ptr<Plan> make_plan(const Settings& settings, const PlanOptions& options = {}) {
  check_complete(settings);
  return model_of(settings).plan(settings, options);
}

}  // namespace strobeam
