#include "models/planar/grid/referee.hpp"

#include <cmath>

#include "model/model.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/scheme_choice.hpp"

namespace strobeam {

/// Every so many of the grid's points tell a norm as well as all.
Index Referee::points() const {
  constexpr Index enough = 96;
  const Index n = plan_.problem.grid.n;
  Index stride = std::max<Index>(1, n / enough);
  while (n % (2 * stride) != 0) --stride;
  return n / stride;
}

std::unique_ptr<Plan> Referee::plan_for(double horizon, double wanted_tolerance) const {
  const bool is_linear = !plan_.problem.self_field;
  Settings settings = with_scheme(plan_.settings, is_linear ? ReferenceSchemes::linear : "flow", 0);
  if (!is_linear) settings.set("solver.tolerance", wanted_tolerance);
  for (const char* key : {"output.times", "output.every", "output.history_dt"}) settings.unset(key);
  settings.set("output.fields", std::vector<std::string>{"f_filtered"})
      .set("output.error_estimate", false)
      .set("time.end", horizon)
      .set("grid.n", static_cast<double>(points()));
  if (is_linear) settings.set("time.steps", 1.0);
  settings.origins.try_emplace("grid.xi_max", "the grid");
  return make_plan(settings);
}

/// Forecasts decide, and no clock, so that a resumed run decides alike.
bool Referee::is_affordable(const Plan& plan, double times_over) const {
  const double of_grid =
      1e-9 * plan.end() * nanoseconds_per_time(*plan_.facts, plan_.problem, plan_.dt);
  return plan.seconds_on(1).value_or(0) <= times_over * std::max(0.7, 0.04 * of_grid);
}

void Referee::start(std::unique_ptr<Plan> plan) {
  solver_ = nullptr;
  own_plan_ = std::move(plan);
  // With no memory to spare, it never refines by itself.
  solver_ = own_plan_->solver({context_.backend, context_.device, alone_, deaf_, 0});
  solver_->initialise();
  solver_->advance_towards(0, [](std::span<const double> /*row*/) {});
}

double Referee::distance(const std::vector<double>& f_filtered,
                         const std::vector<double>& truth) const {
  const Index n = plan_.problem.grid.n;
  const Index own = points();
  double difference = 0;
  double norm = 0;
  const double unit = 1 / plan_.problem.survey.peak;
  for (Index k = 0; k < own * own; ++k) {
    difference += std::pow(unit * (f_filtered[(k / own * n + k % own) * (n / own)] - truth[k]), 2);
    norm += std::pow(unit * truth[k], 2);
  }
  return std::sqrt(difference / norm);
}

auto Referee::judge(double time, const std::vector<double>& f_filtered) -> Verdict {
  while (solver_->position().time < time)
    solver_->advance_towards(time, [](std::span<const double> /*row*/) {});
  const NamedArrays drawn = solver_->snapshot().back().arrays;
  return {distance(f_filtered, drawn.at("f_filtered")),
          plan_.problem.self_field ? drawn.at("error_estimate").at(0) : 0};
}

double Referee::error_of(double time, const std::vector<double>& f_filtered) {
  const Problem& problem = plan_.problem;
  if (plan_.facts->name == std::string_view(ReferenceSchemes::linear)) return 0;
  if (time == 0) return distance(f_filtered, sample(problem.beam, {points(), problem.grid.xi_max}));
  constexpr double loosest = 0.1;
  double& tolerance = memory.tolerance;
  if (memory.horizon < time) {
    // It does not depend on the run's end, so that a run that is extended has the same estimates.
    memory.horizon = std::max(time, std::exp2(std::ceil(2 * std::log2(time)) / 2));
    tolerance = std::clamp(memory.distance / 2, tolerance, loosest);
    solver_ = nullptr;
  }
  try {
    if (!solver_) {
      auto plan = plan_for(memory.horizon, tolerance);
      while (tolerance < loosest && !is_affordable(*plan, 1))
        plan = plan_for(plan->end(), tolerance = std::min(loosest, 4 * tolerance));
      if (!is_affordable(*plan, 10)) return NAN;
      start(std::move(plan));
    }
    Verdict found = judge(time, f_filtered);
    for (double gain = 100; found.doubt > found.distance / 2 && gain > 2;) {
      constexpr double finest = 1e-8;
      gain = std::min({gain, 8 * found.doubt / found.distance, tolerance / finest});
      auto plan = plan_for(own_plan_->end(), tolerance / gain);
      if (!is_affordable(*plan, 1)) {
        gain = std::sqrt(gain);
        continue;
      }
      tolerance /= gain;
      start(std::move(plan));
      found = judge(time, f_filtered);
    }
    memory.distance = found.distance;
    return found.distance + (found.doubt > found.distance / 2 ? found.doubt : 0);
  } catch (const Error& error) {
    if (error.code() == ExitCode::no_resources) throw;
    solver_ = nullptr;
    return NAN;
  }
}

}  // namespace strobeam
