#include "models/planar/flow/plan.hpp"

#include <numbers>

#include "case/case_reader.hpp"
#include "models/planar/grid/plan.hpp"
#include "models/planar/grid/scheme_choice.hpp"

namespace strobeam::flow {

Ladder ladder(const Settings& settings, int levels, bool in_space) {
  const FlowPlan first(settings);
  // Four settings refined at once multiply the cost by 16 if each is halved, so they take half
  // steps.
  Ladder all{
      .scheme = name, .ratio = std::numbers::sqrt2, .exact_reference = !first.problem.self_field};
  const auto rung = [&](int level) {
    const double in_time = std::pow(all.ratio, level);
    const double across = in_space ? in_time : 1;
    const Resolution& coarsest = first.resolution;
    Settings finer = first.settings;
    for (const auto& [key, value] :
         {std::pair{"flow.spacing", coarsest.lattice.spacing / across},
          {"flow.mesh", coarsest.mesh / across},
          {"flow.step", coarsest.step / in_time},
          {"flow.angles", std::round(static_cast<double>(coarsest.pace.angles) * in_time)}})
      override_setting(finer, key, fmt::format("{}", value), "--levels");
    return Ladder::Rung{finer, first.problem.grid.n};
  };
  for (int level = 0; level < levels; ++level) all.levels.push_back(rung(level));
  all.reference = rung(levels + 1);
  if (!all.exact_reference) return all;
  for (const char* key : own_settings) all.reference.settings.unset(key);
  all.reference.settings = with_scheme(all.reference.settings, ReferenceSchemes::linear, 0);
  return all;
}

}  // namespace strobeam::flow
