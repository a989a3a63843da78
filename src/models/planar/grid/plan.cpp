#include "models/planar/grid/plan.hpp"

#include <cmath>

#include "base/time_keeper.hpp"
#include "case/output_settings.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/grid/checks.hpp"
#include "models/planar/grid/problem.hpp"
#include "models/planar/grid/scheme_choice.hpp"
#include "models/planar/grid/stepped_solver.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam {
namespace {

void check_against_scheme(GridPlan& plan) {
  switch (plan.facts->fast_time) {
    case FastTime::on_planes:
      check_tension_on_planes(plan.problem, plan.remarks);
      [[fallthrough]];
    case FastTime::followed:
      return check_beam_on_grid(plan.settings, plan.problem, plan.remarks);
    case FastTime::closed_form:
      return check_whole_beam(plan.problem, plan.remarks);
  }
}

void count_steps(GridPlan& plan) {
  const Settings& settings = plan.settings;
  double steps = 0;
  for (std::size_t k = 1; k < plan.snapshots.size(); ++k)
    steps += steps_to_cover(plan.snapshots[k] - plan.snapshots[k - 1], plan.dt);
  if (plan.lands_on_rows) steps += plan.end() / settings.number("output.history_dt");
  const bool fast_time =
      plan.facts->fast_time == FastTime::followed || plan.problem.clock.diffusion;
  plan.set_steps(steps, settings.has("time.dt") ? "time.dt" : "time.end",
                 fast_time ? "its step is proportional to epsilon, so use solver.scheme = \"auto\""
                           : "shorten the run or lengthen the step");
}

/// For a run without a checksum of its beam. Its first snapshot is the beam, to single precision.
bool starts_with_beam(const std::filesystem::path& folder, const GridPlan& plan) {
  const FieldsReader fields(folder, 1);
  if (fields.times().empty() || !fields.has("f_filtered")) return true;
  const Problem& problem = plan.problem;
  const Index n = problem.grid.n;
  const auto stored = fields.filtered(0);
  const auto beam = sample(problem.beam, problem.grid);
  // An averaged model need not give back its first beam, but for terms of its own order.
  const int order = plan.facts->accuracy.order_in_epsilon.value_or(0);
  const double tolerance =
      1e-5 +
      (order > 1 ? std::pow(problem.clock.epsilon * problem.survey.largest_field, order) : 0);
  // The first row and column have no mirror image.
  for (Index k = n; k < n * n; ++k) {
    if (k % n > 0 && std::abs(stored.at(k) - beam[k]) > tolerance * problem.survey.peak)
      return false;
  }
  return true;
}

}  // namespace

GridPlan::GridPlan(Settings of, const PlanOptions& options, Index survey_points)
    : Plan(std::move(of)) {
  snapshots = snapshot_times(settings, settings.number("time.end"), remarks);
  if (!settings.has("solver.scheme")) settings.set("solver.scheme", papers_scheme);
  problem = set_up_problem(settings, survey_points, remarks);
  facts =
      &choose_scheme(settings, problem, options.ranks,
                     options.begun != nullptr ? options.begun->text("solver.scheme") : "", remarks);
  scheme = facts->name;
  host_only = facts->fast_time == FastTime::closed_form;
  steps_are_exact = fixes_step(settings);
  if (!steps_are_exact && !settings.has("time.cfl")) settings.set("time.cfl", facts->safe_cfl);
  check_against_scheme(*this);
  const double row_spacing = settings.number("output.history_dt");
  lands_on_rows =
      row_spacing > 0 && facts->fast_time == FastTime::followed && problem.tension.piecewise();
  dt = step_for(facts->unit_step(problem, problem.survey.largest_field));
  count_steps(*this);
  history_rows = row_spacing > 0 ? end() / row_spacing : static_cast<double>(steps);
  history = history_table(history_variables());
  tables = {fields_table(settings, problem.grid)};
  if (settings.flag("output.error_estimate"))
    tables[0].variables.push_back(field_variable("error_estimate"));
  input_checksum = problem.beam_checksum;
}

double GridPlan::step_for(double unit) const {
  if (settings.has("time.dt")) return settings.number("time.dt");
  if (settings.has("time.steps")) return end() / settings.number("time.steps");
  return settings.number("time.cfl") * unit;
}

std::unique_ptr<Solver> GridPlan::solver(const SolverContext& context) const {
  return std::make_unique<SteppedSolver>(*this, context);
}

Needs GridPlan::needs(int ranks) const {
  const Cost cost = facts->cost(problem, ranks);
  return {cost.state, cost.state_bytes, cost.memory_bytes, snapshot_memory(problem.grid)};
}

std::string GridPlan::memory_cure(int /*ranks*/, const FitsMemory& /*fits*/) const {
  return "lower grid.n or grid.n_tau, set solver.precision = \"single\", or use more nodes";
}

void GridPlan::check_stored(const std::filesystem::path& folder, const std::string& checksum,
                            const std::map<std::string, Index>& /*records*/) const {
  if (!settings.has("beam.file")) return;
  if (checksum.empty() ? !starts_with_beam(folder, *this) : checksum != input_checksum)
    refuse_other_beam(settings);
}

}  // namespace strobeam
