#include "models/planar/model.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/plan.hpp"
#include "models/planar/output/history_row.hpp"
#include "models/planar/output/maps_file.hpp"
#include "models/planar/output/studies.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::planar {
namespace {

/// The linear model has an exact solution, which meets any tolerance.
bool takes_flow(const Settings& settings) {
  const std::string scheme = settings.text("solver.scheme");
  const bool has_tracers = settings.has("tracers.r") || settings.has("tracers.v");
  return scheme == flow::name ||
         (scheme == "auto" &&
          (has_tracers || (settings.has("solver.tolerance") && settings.flag("model.self_field"))));
}

/// Refuses the settings of `flow` for another scheme, unless they were never meant for it.
Settings for_a_grid(Settings settings) {
  const std::string scheme = settings.text("solver.scheme");
  const auto origin = settings.origins.find("solver.scheme");
  const bool may_drop = (scheme == "auto" && settings.has("solver.tolerance")) ||
                        (origin != settings.origins.end() && origin->second == "--vary");
  for (const char* key : flow::own_settings) {
    if (settings.has(key) && !may_drop) {
      refuse(
          "{}: {} has no use for it; remove it, as --set {}=none does, or set solver.scheme = "
          "\"{}\"",
          settings.where(key), scheme, key, flow::name);
    }
    settings.unset(key);
  }
  return settings;
}

/// The first setting that only a scheme on a grid has a use for, if there is one.
std::string setting_of_a_grid(const Settings& settings) {
  if (settings.text("model.scaling") == "diffusion") return "model.scaling";
  const auto is_given = [&](const char* key) { return settings.values.contains(key); };
  constexpr std::array keys{"grid.n_tau",           "time.cfl",        "time.dt",
                            "time.steps",           "solver.prepared", "solver.cuda_transform",
                            "solver.cuda_chunk_mib"};
  const auto* found = std::ranges::find_if(keys, is_given);
  return found != keys.end() ? *found : "";
}

/// What the case leaves open is as the run that is being resumed `begun`, if there is one.
Settings with_defaults(Settings settings, const Settings* begun) {
  if (begun != nullptr && begun->model == settings.model) {
    if (!settings.has("solver.scheme") && begun->has("solver.scheme"))
      settings.set("solver.scheme", begun->text("solver.scheme"));
    if (settings.origins.try_emplace("grid.xi_max", "the stopped run").second) {
      settings.set("grid.xi_max", begun->number("grid.xi_max"));
      if (!settings.given("grid.n")) settings.set("grid.n", begun->number("grid.n"));
    }
  }
  if (!settings.has("solver.scheme"))
    settings.set("solver.scheme", setting_of_a_grid(settings).empty() ? flow::name : papers_scheme);
  return settings;
}

std::unique_ptr<Plan> plan_as_named(const Settings& settings, const PlanOptions& options) {
  if (takes_flow(settings)) return std::make_unique<flow::FlowPlan>(settings, options);
  constexpr Index quick_survey = 512;
  // A grid too large to hold is refused before it is sampled.
  if (settings.count("grid.n") > quick_survey && options.check_fits)
    options.check_fits(GridPlan(for_a_grid(settings), options, quick_survey));
  return std::make_unique<GridPlan>(for_a_grid(settings), options);
}

std::unique_ptr<Plan> plan(const Settings& given, const PlanOptions& options) {
  auto made = plan_as_named(with_defaults(given, options.begun), options);
  if (!given.has("solver.scheme") && options.begun == nullptr && made->scheme != flow::name) {
    made->remarks.notes.push_back(
        fmt::format("the case names no scheme and gives {}, so it takes {}",
                    setting_of_a_grid(given), made->scheme));
  }
  return made;
}

Ladder ladder(const Settings& given, int levels, bool in_space) {
  Settings settings = with_defaults(given, nullptr);
  // The study measures the errors itself.
  if (!takes_flow(settings)) settings.set("output.error_estimate", false);
  return takes_flow(settings) ? flow::ladder(settings, levels, in_space)
                              : grid_ladder(for_a_grid(settings), levels, in_space);
}

}  // namespace

Model model() {
  return {{.name = "planar",
           .help = "the paper's model in the plane (r, v)",
           .settings = declared_settings(),
           .columns = history_variables(),
           .plotted = {"rms", "emittance", "mass", "r_rms", "v_rms", "rv_mean"},
           .check = check_settings,
           .more_help = "Schemes [as an example]:\n" + schemes_help() +
                        scheme_help_line(flow::name, flow::help, flow::example),
           .own_files = {maps_name}},
          plan,
          {compare_runs, ladder, sample_run}};
}

}  // namespace strobeam::planar
