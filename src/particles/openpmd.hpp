// openPMD in HDF5: the BeamPhysics extension, as Bmad and openpmd-beamphysics write it, and the
// files of ImpactX.
#pragma once

#include <filesystem>

#include "particles/particles.hpp"

namespace strobeam {

/// Of several iterations it takes the last.
/// `given` stands in for a species that we do not know by name.
Particles read_openpmd(const std::filesystem::path& path, const Particle& given);

/// As BeamPhysics. The weights add up to the charge in one metre of the beam.
void write_openpmd(const std::filesystem::path& path, const Particles& particles);

}  // namespace strobeam
