#include "analysis/stored_runs.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "io/checkpoint_file.hpp"
#include "io/run_folder.hpp"
#include "model/model.hpp"
#include "particles/particle_file.hpp"
#include "particles/particle_moments.hpp"
#include "run/placement.hpp"
#include "run/restart.hpp"

namespace strobeam {
namespace {

/// Only what the run did not depend on may be added.
void add_reference(Settings& settings, const std::vector<std::string>& overrides) {
  const Settings before = settings;
  apply_overrides(settings, overrides);
  for (const std::string& key : keys_of(settings)) {
    const bool describes_particles =
        key == "beam.species" || key == "beam.kinetic_energy" || key.starts_with("beam.particle_");
    if (written_text(before, key) == written_text(settings, key) ||
        (describes_particles && !before.has(key) && !before.has("beam.file")))
      continue;
    refuse(
        "--set {}: export can only add a species or an energy that the run did not have; remove it",
        key);
  }
}

}  // namespace

std::string export_beam(const std::filesystem::path& folder, const std::filesystem::path& output,
                        const ExportOptions& options) {
  check_particles_path(output, options.overwrite);
  if (!std::filesystem::exists(folder / checkpoint_name))
    refuse(
        "{} has no {}, which holds the last beam; give the folder of a run that has finished or "
        "stopped",
        folder.string(), checkpoint_name);
  const CheckpointReader checkpoint(folder / checkpoint_name);
  Settings settings = parse_case(checkpoint.case_text(), (folder / checkpoint_name).string());
  add_reference(settings, options.overrides);
  const auto plan =
      make_plan(settings, {.stored_folder = folder, .stored_notes = checkpoint.notes()});
  const Progress progress = parse_progress(checkpoint.notes());
  plan->check_stored(folder, progress.input_checksum, {});
  const Ranks alone;
  Listener deaf;
  const Placement placement =
      placement_for(*plan, place_on(options.backend, options.device), alone);
  const auto solver = plan->solver({*placement.backend, placement.device, alone, deaf});
  solver->load(checkpoint);
  std::optional<Particles> particles = solver->particles();
  if (!particles)
    refuse("{} solves on a grid, and has no particles; run the case with solver.scheme = \"flow\"",
           plan->scheme);

  std::string remark;
  const auto [lightest, heaviest] = std::ranges::minmax(particles->weights);
  if (options.count > 0 || (!keeps_weights(output) && lightest != heaviest)) {
    const Index distinct =
        resample(*particles, options.count > 0 ? options.count : particles->size());
    if (distinct < particles->size())
      remark = fmt::format(", of which {} are distinct; fewer repeat with a small --n", distinct);
  }
  write_particles(output, *particles);
  return fmt::format("{} particles at {} = {:g}{}", particles->size(),
                     plan->history.clock().symbol(), progress.time, remark);
}

}  // namespace strobeam
