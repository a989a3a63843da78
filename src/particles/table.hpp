// Particles as text: CSV or columns under a header, MAD-X's TFS, and the files of PyORBIT,
// TraceWin, Bmad and Astra.
#pragma once

#include <filesystem>

#include "particles/particles.hpp"
#include "particles/table_columns.hpp"

namespace strobeam {

/// Of several turns or stations it takes the last.
Particles read_particle_table(const std::filesystem::path& path, TableHints hints);

void write_csv(const std::filesystem::path& path, const Particles& particles);
void write_tfs(const std::filesystem::path& path, const Particles& particles);

}  // namespace strobeam
