#pragma once

#include "particles/table.hpp"

namespace strobeam {

/// Of any format that we know, whatever the file's name. It has at least a few living particles.
Particles read_particles(const std::filesystem::path& path, const TableHints& hints);

/// Refuses a name whose ending is not .h5, .csv or .tfs, or unless `overwrite`, one that is taken.
void check_particles_path(const std::filesystem::path& path, bool overwrite);
/// Whether the programs that read such a file heed its weights.
bool keeps_weights(const std::filesystem::path& path);
void write_particles(const std::filesystem::path& path, const Particles& particles);

}  // namespace strobeam
