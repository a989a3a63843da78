#include "markers/plan.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "markers/solver.hpp"

namespace strobeam::markers {

std::vector<Setting> solver_settings(std::string_view tolerance_help, std::string_view step_help) {
  return {
      {"solver.tolerance", Setting::Number{1e-8, 0.5}, tolerance_help, 1e-3},
      precision_setting(),
      {"solver.symmetry", Setting::Flag{},
       "store only a part of a beam that is its own mirror image", true},
      {"flow.markers", Setting::Count{fewest_markers, most_markers},
       "stored markers, to overrule the tolerance's choice"},
      {"flow.mesh", Setting::Number{0.005, 1}, "a cell of the mesh over the rms size, likewise"},
      {"flow.step", positive, step_help},
      {"grid.n", Setting::Count{8, 4096}, "points each way in a snapshot", 128.0}};
}

MarkerPlan::MarkerPlan(Settings of, Problem to_solve, Remarks said)
    : Plan(std::move(of)),
      problem(std::move(to_solve)),
      resolution(first_resolution(problem, settings)) {
  constexpr double finest_in_single = 1e-5;
  if (single() && settings.number("solver.tolerance") < finest_in_single) {
    refuse(
        "{}: that is beyond single precision; set solver.tolerance = {:g}, or solver.precision = "
        "\"double\"",
        settings.where("solver.tolerance"), finest_in_single);
  }
  scheme = "flow";
  end_key = problem.end_key;
  remarks = std::move(said);
  const auto motion = problem.dynamics->steps(resolution.stepping, 0);
  const auto pieces = static_cast<double>(motion->pieces_in_a_step());
  history_rows = std::ceil(problem.end / motion->step_length());
  snapshots =
      snapshot_times(settings, problem.end, remarks, placed_snapshots(motion->step_length()));
  set_steps(history_rows * pieces, end_key);
  dt = motion->step_length() / pieces;
  history_rows *= static_cast<double>(1 + problem.rows_within_step.size());
  if (settings.has("output.history_dt"))
    history_rows += problem.end / settings.number("output.history_dt");
  remarks.notes.push_back("flow: " + resolution.text());
  box = problem.report->box(problem, settings);
  history = problem.report->history(problem);
  tables = {problem.report->pictures_table(problem, settings, box)};
  std::ranges::copy_if(history.variables, std::back_inserter(tables[0].variables),
                       [](const Variable& column) { return column.name == "error_estimate"; });
  std::ranges::copy(resolution_variables(problem.units), std::back_inserter(tables[0].variables));
  if (problem.losses.size() > 0) tables.push_back(problem.losses.table(history.clock()));
  input_checksum = problem.input_checksum;
  std::vector keys(problem.units.tracer_keys.begin(), problem.units.tracer_keys.end());
  const bool is_bunch = problem.beam->is_bunch();
  if (is_bunch) keys.push_back(tracer_z_key);
  if (is_bunch || settings.values.contains(tracer_delta_key)) keys.push_back(tracer_delta_key);
  tracers = load_tracers(settings, keys);
  if (tracers.count() == 0) return;
  for (Index k = 0; k < tracers.count(); ++k) {
    for (const Index a : {1, 3})
      tracers.values[k * tracers.dimensions + a] /= problem.units.momentum_scale;
  }
  std::vector<Variable> axes(2 * problem.beam->planes());
  for (Index a = 0; a < std::ssize(axes); ++a) axes[a] = coordinate_variable(problem.units, a);
  std::vector<Variable> stored = axes;
  if (tracers.dimensions > std::ssize(axes))
    stored.push_back(coordinate_variable(problem.units, 5));
  tables.push_back(tracers_table(history.clock(), stored, tracers.count()));
  for (const Variable& one : axes)
    tables.back().variables.push_back(
        {one.name + "_mean", "the centroid's " + one.name, one.units});
}

std::vector<double> MarkerPlan::placed_snapshots(double step) const {
  const std::vector<double>& places = problem.snapshots_within_step;
  if (problem.end / step * static_cast<double>(places.size()) > most_snapshots)
    refuse(
        "{}: that makes more than {} snapshots, the limit; name fewer elements, or give "
        "output.times",
        settings.where("output.snapshots_at"), most_snapshots);
  std::vector<double> times;
  for (double time = 0; !places.empty() && time < problem.end;)
    times.push_back(time = next_place(places, step, time));
  return times;
}

std::unique_ptr<Solver> MarkerPlan::solver(const SolverContext& context) const {
  return std::make_unique<MarkerSolver>(*this, context);
}

Needs MarkerPlan::needs(int ranks) const {
  constexpr double pictures = 8;
  double stored = 0;
  for (const Resolution& track : with_companions(problem, resolution))
    stored += static_cast<double>(track.markers * track.values_in_a_marker()) * sizeof(double);
  return {fmt::format("{} markers", resolution.markers), stored,
          bytes_of(problem, resolution, single()) / ranks,
          sizeof(double) *
              (pictures * std::pow(box.n, 2) +
               static_cast<double>((2 * problem.beam->planes() + 2) * problem.beam->fixed_count))};
}

void MarkerPlan::check_stored(const std::filesystem::path& /*folder*/, const std::string& checksum,
                              const std::map<std::string, Index>& /*records*/) const {
  if (checksum.empty() || checksum == input_checksum) return;
  refuse(
      "{} does not hold the beam that the run began with; restore that file, or start again with "
      "--overwrite",
      settings.where("beam.file"));
}

std::string MarkerPlan::memory_cure(int /*ranks*/, const FitsMemory& /*fits*/) const {
  if (problem.beam->fixed_count > 0)
    return "give fewer particles, lower grid.n, or set solver.precision = \"single\"";
  return settings.has("flow.markers")
             ? "lower flow.markers or grid.n, or set solver.precision = \"single\""
             : "raise solver.tolerance, or lower grid.n";
}

std::optional<double> MarkerPlan::seconds_on(int cores) const {
  const auto motion = problem.dynamics->steps(resolution.stepping, 0);
  const double trunk_steps = std::ceil(problem.end / motion->step_length());
  // A branch from a leap costs as much as a step, and one within an element about a third of one.
  const double branches = (history_rows - trunk_steps + static_cast<double>(snapshots.size())) *
                          (problem.rows_at_every_step ? 0.3 : 1);
  const double drawing = 1e-9 * static_cast<double>(snapshots.size()) *
                         (20 * static_cast<double>(resolution.markers) + 100 * std::pow(box.n, 2));
  return core_seconds(problem, resolution) * (1 + branches / trunk_steps) / cores + drawing;
}

}  // namespace strobeam::markers
