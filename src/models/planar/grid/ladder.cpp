#include "models/planar/grid/plan.hpp"

#include "case/case_reader.hpp"
#include "models/planar/grid/scheme_choice.hpp"

namespace strobeam {
namespace {

GridPlan rough_plan(const Settings& settings) {
  return GridPlan(settings, {}, 128);
}

/// The case of `first`, with `doublings` more levels of resolution.
Settings refined(const GridPlan& first, int doublings, bool in_space) {
  Settings settings = first.settings;
  const auto multiply = [&](const char* key) {
    if (settings.has(key))
      override_setting(settings, key, std::to_string(settings.count(key) << doublings), "--levels");
  };
  const auto divide = [&](const char* key) {
    if (settings.has(key)) settings.set(key, std::ldexp(settings.number(key), -doublings));
  };
  if (in_space) multiply("grid.n");
  multiply("time.steps");
  divide("time.dt");
  // The unit step of the other schemes already shrinks with the spacing.
  if (!in_space || first.facts->fast_time == FastTime::followed) divide("time.cfl");
  return settings;
}

double cost_of(const Settings& settings) {
  const GridPlan plan = rough_plan(settings);
  return nanoseconds_per_time(*plan.facts, plan.problem, plan.dt);
}

Settings reference_for(const GridPlan& first, int levels, bool in_space) {
  using References = ReferenceSchemes;
  const SchemeFacts& scheme = *first.facts;
  const Settings finest = refined(first, levels - 1, in_space);
  // When only the step is refined, a finite-difference scheme tends to its own grid's solution.
  const bool tends_to_truth = in_space || scheme.fast_time != FastTime::on_planes;
  if (!first.problem.self_field && tends_to_truth)
    return with_scheme(finest, References::linear, 0);

  Settings finer = refined(first, in_space ? levels : levels + 2, in_space);
  if (!tends_to_truth || scheme.accuracy.order_in_epsilon || scheme.name == References::following)
    return finer;

  // A second-order run one level finer would bias the last order; a high-order one does not.
  const bool fourth_order = scheme.accuracy.order_in_time >= 4;
  if (in_space && !fourth_order) finer = with_scheme(finest, References::on_planes, 0);
  Settings following = with_scheme(in_space && fourth_order ? finer : finest, References::following,
                                   fourth_order ? 0.5 : 1);
  // Steps that follow the fast time may be so short that the reference needs short ones too.
  if (scheme.fast_time == FastTime::followed)
    following.set("time.cfl", std::min(1.0, 4 * rough_plan(finest).dt / rough_plan(following).dt));
  const bool feasible = first.end() / first.problem.clock.epsilon < 1e6;
  return feasible && cost_of(following) < cost_of(finer) ? following : finer;
}

}  // namespace

Settings with_scheme(Settings settings, const std::string& scheme, double cfl) {
  settings.set("solver.scheme", scheme).unset("solver.prepared").unset("solver.precision");
  settings.unset("time.cfl").unset("time.dt").unset("time.steps");
  if (cfl > 0) settings.set("time.cfl", cfl);
  return settings;
}

Ladder grid_ladder(const Settings& settings, int levels, bool in_space) {
  const auto rung = [](const Settings& one) { return Ladder::Rung{one, one.count("grid.n")}; };
  const GridPlan first = rough_plan(settings);
  Ladder ladder{.scheme = first.scheme, .reference = rung(reference_for(first, levels, in_space))};
  ladder.exact_reference =
      ladder.reference.settings.text("solver.scheme") == ReferenceSchemes::linear;
  for (int level = 0; level < levels; ++level)
    ladder.levels.push_back(rung(refined(first, level, in_space)));
  return ladder;
}

}  // namespace strobeam
