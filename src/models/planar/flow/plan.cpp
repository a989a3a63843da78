#include "models/planar/flow/plan.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/beam/whole_beam.hpp"
#include "models/planar/flow/archive.hpp"
#include "models/planar/flow/cost.hpp"
#include "models/planar/flow/linear_solver.hpp"
#include "models/planar/flow/particles.hpp"
#include "models/planar/flow/solver.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/maps_file.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::flow {
namespace {

void settle_settings(Settings& settings, Remarks& remarks) {
  if (settings.text("solver.scheme") == "auto")
    remarks.notes.push_back(fmt::format("auto chose {}, because solver.tolerance is given", name));
  settings.set("solver.scheme", name);
  constexpr double default_tolerance = 1e-3;
  if (!settings.has("solver.tolerance")) settings.set("solver.tolerance", default_tolerance);
  for (const char* key : {"time.cfl", "time.dt", "time.steps"}) {
    if (!settings.has(key)) continue;
    remarks.notes.push_back(fmt::format(
        "{} is not used, since the tolerance sets the step; flow.step overrules that", key));
    settings.unset(key);
  }
}

void check_precision(const Settings& settings, Problem trial) {
  const auto is_beyond = [&] {
    return trial.tolerance < rounding_floor(trial, first_resolution(trial));
  };
  if (!is_beyond()) return;
  trial.tolerance = std::pow(10, std::ceil(std::log10(trial.tolerance)));
  while (trial.tolerance < 1 && is_beyond()) trial.tolerance *= 10;
  refuse("{}: {:g} is beyond {} precision over this run; set solver.tolerance = {:g}{}",
         settings.where("solver.tolerance"), settings.number("solver.tolerance"),
         trial.single ? "single" : "double", trial.tolerance,
         trial.single ? ", or solver.precision = \"double\"" : "");
}

/// The samples that a run kept of its beam's file, if that is gone.
std::optional<SampledBeam> stored_beam(const Settings& settings,
                                       const std::filesystem::path& folder) {
  if (folder.empty() || !settings.has("beam.file") ||
      std::filesystem::exists(settings.text("beam.file")))
    return std::nullopt;
  const MapsReader maps(folder / maps_name);
  const auto words = [&](Index first, Index count) { return maps.words(first, count); };
  return read_snapshot(words, maps.entry_at(0)).beam;
}

bool single_serves(Problem trial, const Resolution& resolution) {
  constexpr double thinnest = 10;  // A thinner beam's emittance would lose its digits.
  trial.single = true;
  return trial.self_field && trial.chart.aspect() < thinnest &&
         trial.tolerance > rounding_floor(trial, resolution);
}

}  // namespace

std::string resolution_text(const Resolution& resolution) {
  return fmt::format("spacing {:.3g}, mesh {:.3g}, step {:.3g} and {} angles",
                     resolution.lattice.spacing, resolution.mesh, resolution.step,
                     resolution.pace.angles);
}

FlowPlan::FlowPlan(Settings of, const PlanOptions& options) : Plan(std::move(of)) {
  settle_settings(settings, remarks);
  snapshots = snapshot_times(settings, settings.number("time.end"), remarks);
  problem = set_up_problem(settings, remarks, stored_beam(settings, options.stored_folder));
  widen_box(problem.beam, problem.grid, settings, remarks);
  resolution = first_resolution(problem);
  if (settings.text("solver.precision") == "auto")
    problem.single = single_serves(problem, resolution);
  dt = resolution.pace.dt;
  set_steps(std::ceil(end() / dt), end_key);
  work_ = workload(problem, resolution);
  if (problem.tolerance < rounding_floor(problem, resolution)) check_precision(settings, problem);
  if (problem.self_field)
    remarks.notes.push_back("flow: " + resolution_text(resolution) +
                            (problem.single ? ", in single precision" : ""));
  scheme = name;
  history_rows = problem.row_spacing > 0 ? end() / problem.row_spacing : work_.steps;
  history = history_table(history_variables());
  tables = {fields_table(settings, problem.grid), maps_table()};
  tables[0].variables.push_back(field_variable("error_estimate"));
  add_halo_variables(problem, tables[0]);
  input_checksum = problem.beam_checksum;
  tracers = load_tracers(settings, planar::tracer_keys);
  if (tracers.count() > 0)
    tables.push_back(tracers_table(history.clock(), {field_variable("xi1"), field_variable("xi2")},
                                   tracers.count()));
}

std::unique_ptr<Solver> FlowPlan::solver(const SolverContext& context) const {
  if (problem.self_field) return std::make_unique<FlowSolver>(*this, context);
  return std::make_unique<LinearSolver>(*this, context);
}

Needs FlowPlan::needs(int ranks) const {
  return needs_of(problem, resolution, work_, static_cast<double>(snapshots.size()), ranks);
}

std::string FlowPlan::memory_cure(int ranks, const FitsMemory& fits) const {
  Problem looser = problem;
  while (looser.tolerance < 0.1) {
    looser.tolerance = std::pow(10, std::floor(std::log10(looser.tolerance) + 1.001));
    const Resolution first = first_resolution(looser);
    if (fits(needs_of(looser, first, workload(looser, first), 0, ranks)))
      return fmt::format("set solver.tolerance = {:g}", looser.tolerance);
  }
  return "lower grid.n, shorten time.end, or make any [flow] settings coarser";
}

std::optional<double> FlowPlan::seconds_on(int cores) const {
  return seconds_of(problem, resolution, static_cast<double>(snapshots.size()), cores);
}

void FlowPlan::check_stored(const std::filesystem::path& folder, const std::string& checksum,
                            const std::map<std::string, Index>& records) const {
  if (!checksum.empty() && checksum != input_checksum) refuse_other_beam(settings);
  if (const auto blocks = records.find(maps_name); blocks != records.end())
    MapsReader(folder / maps_name, blocks->second).check_blocks(blocks->second);
}

}  // namespace strobeam::flow
