// TraceWin's .dst: two bytes, the count, the current, the frequency and a byte; then x (cm), x',
// y (cm), y', the phase and the energy (MeV) of each particle; and the mass (MeV).
#pragma once

#include <filesystem>

#include "particles/particles.hpp"

namespace strobeam {

/// Nothing, unless the file is as long as its count says.
std::optional<Particles> read_tracewin_binary(const std::filesystem::path& path);

}  // namespace strobeam
