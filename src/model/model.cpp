#include "model/model.hpp"

#include "case/case_reader.hpp"

namespace strobeam {

bool list_models(std::vector<Model> models) {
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

std::unique_ptr<Plan> make_plan(const Settings& settings, const PlanOptions& options) {
  check_complete(settings);
  return model_of(settings).plan(settings, options);
}

}  // namespace strobeam
