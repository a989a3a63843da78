#pragma once

#include <filesystem>

#include "particles/particles.hpp"
#include "particles/table_columns.hpp"

namespace strobeam {

/// Of any format that we know, whatever the file's name. It has at least a few living particles.
Particles read_particles(const std::filesystem::path& path, const TableHints& hints);

/// Refuses a name whose ending is not .h5, .csv or .tfs, or unless `overwrite`, one that is taken.
void check_particles_path(const std::filesystem::path& path, bool overwrite);
/// Whether the programs that read such a file heed its weights.
bool keeps_weights(const std::filesystem::path& path);
void write_particles(const std::filesystem::path& path, const Particles& particles);

// openPMD in HDF5: the BeamPhysics extension, as Bmad and openpmd-beamphysics write it, and the
// files of ImpactX.

/// Of several iterations it takes the last.
/// `given` stands in for a species that we do not know by name.
Particles read_openpmd(const std::filesystem::path& path, const Particle& given);

/// As BeamPhysics. The weights add up to a bunch's charge, or else to that in one metre of the
/// beam.
void write_openpmd(const std::filesystem::path& path, const Particles& particles);

// Particles as text: CSV or columns under a header, MAD-X's TFS, and the files of PyORBIT,
// TraceWin, Bmad and Astra.

/// Of several turns or stations it takes the last.
Particles read_particle_table(const std::filesystem::path& path, TableHints hints);

void write_csv(const std::filesystem::path& path, const Particles& particles);
void write_tfs(const std::filesystem::path& path, const Particles& particles);

// TraceWin's .dst: two bytes, the count, the current, the frequency and a byte; then x (cm), x',
// y (cm), y', the phase and the energy (MeV) of each particle; and the mass (MeV).

/// Nothing, unless the file is as long as its count says.
std::optional<Particles> read_tracewin_binary(const std::filesystem::path& path);

}  // namespace strobeam
