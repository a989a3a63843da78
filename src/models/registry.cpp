// Every model. The build includes each folder's `model.hpp` here, so a new one needs its line in
// the list and nothing else.
#include "case/case_reader.hpp"
#include "every_model.hpp"
#include "model/model.hpp"

namespace strobeam {
namespace {

std::vector<Model> listed_models() {
  return {
      planar::model(),
      transverse::model(),
      channel::model(),
      magnetised::model(),
  };
}

std::vector<Model> with_common_settings(std::vector<Model> models) {
  Setting::Choice kinds;
  for (const Model& model : models) kinds.choices.emplace_back(model.name);
  for (Model& model : models) {
    model.settings.insert(model.settings.begin(),
                          {model_key, kinds, "the physical model", std::string(model.name)});
    model.settings.push_back({.key = "output.checkpoint_minutes",
                              .kind = Setting::Number{1e-9, 1e9},
                              .help = "wall time between checkpoints",
                              .by_default = 15.0,
                              .free_on_resume = true});
  }
  return models;
}

}  // namespace

std::span<const Model> all_models() {
  static const std::vector<Model> models = with_common_settings(listed_models());
  return models;
}

std::unique_ptr<Plan> make_plan(const Settings& settings, const PlanOptions& options) {
  check_complete(settings);
  return settings.model->plan(settings, options);
}

}  // namespace strobeam
