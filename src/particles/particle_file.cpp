#include "particles/particle_file.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "io/files.hpp"

namespace strobeam {

Particles read_particles(const std::filesystem::path& path, const TableHints& hints) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    refuse("{} is not a file; check beam.file, which is relative to the case file", path.string());
  const bool is_hdf5 = file_start(path, 4) == "\x89HDF";
  constexpr std::uintmax_t largest_table = std::uintmax_t{1} << 33;
  if (!is_hdf5 && std::filesystem::file_size(path) > largest_table)
    refuse("{} is beyond the limit of 8 GiB for a table; give a sample of it, or an openPMD file",
           path.string());
  std::optional<Particles> binary =
      is_hdf5 ? read_openpmd(path, hints.reference) : read_tracewin_binary(path);
  Particles particles = binary ? std::move(*binary) : read_particle_table(path, hints);
  // Codes write a beam without charge so.
  if (std::ranges::count(particles.weights, 0) == particles.size())
    std::ranges::fill(particles.weights, 1);
  double last_weight = 0;
  Index weighted = 0;
  for (Index k = 0; k < particles.size(); ++k) {
    const auto& [x, px, y, py] = particles.points[k];
    if (!std::isfinite(x + px + y + py + particles.weights[k] +
                       (particles.deltas.empty() ? 0 : particles.deltas[k])))
      refuse("{}: particle {} has a value that is not finite; remove it, or mark it as lost",
             path.string(), k + 1);
    // The weights may be charges, and then they are all negative.
    if (particles.weights[k] * last_weight < 0)
      refuse("{}: the weights have both signs; give one species", path.string());
    if (particles.weights[k] != 0) last_weight = particles.weights[k];
    weighted += static_cast<Index>(particles.weights[k] != 0);
  }
  for (double& weight : particles.weights) weight = std::abs(weight);
  constexpr double rounding = 1e-12;
  if (std::ranges::all_of(particles.deltas,
                          [](double delta) { return std::abs(delta) < rounding; }))
    particles.deltas.clear();
  constexpr Index fewest = 5;
  if (weighted < fewest)
    refuse(
        "{} has {} living particles with a weight, and a beam needs at least {}; for single ones "
        "use [tracers]",
        path.string(), weighted, fewest);
  return particles;
}

void check_particles_path(const std::filesystem::path& path, bool overwrite) {
  const std::string ending = lower_case(path.extension().string());
  if (ending != ".h5" && ending != ".csv" && ending != ".tfs")
    refuse("\"{}\" names no format; end it in .h5 for openPMD, .csv, or .tfs for MAD-X",
           path.string());
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored) ||
      (!overwrite && std::filesystem::exists(path, ignored)))
    refuse("{} is there already; choose another name, or replace a file with --overwrite",
           path.string());
}

bool keeps_weights(const std::filesystem::path& path) {
  return lower_case(path.extension().string()) != ".tfs";
}

void write_particles(const std::filesystem::path& path, const Particles& particles) {
  const std::string ending = lower_case(path.extension().string());
  if (ending == ".h5" && !particles.has_units)
    refuse(
        "openPMD needs units and a species, which this model does not have; export a .csv or .tfs "
        "file");
  const bool needs_energy = ending == ".h5" || (ending == ".tfs" && !particles.deltas.empty());
  if (needs_energy && !particles.reference.is_known())
    refuse(
        "{} needs the species and the energy, which the case does not give; add --set "
        "beam.species=... and --set beam.kinetic_energy=...",
        ending == ".h5" ? "openPMD" : "MAD-X's PT");
  std::error_code ignored;
  std::filesystem::create_directories(path.parent_path(), ignored);
  PendingFile pending(path);
  (ending == ".h5"    ? write_openpmd
   : ending == ".csv" ? write_csv
                      : write_tfs)(pending.aside(), particles);
  pending.commit();
}

}  // namespace strobeam
