// The settings that turn currents, energies and magnets into the numbers of the equations.
#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

std::vector<Setting> particle_settings();

/// Without its energy.
Particle given_species(const Settings& settings);

/// As far as the case gives it.
Particle given_particle(const Settings& settings);
/// Fills in what the case leaves out, and warns where it overrules the file.
Particle with_file(Particle given, const Particle& of_file, Remarks& remarks);
/// Refuses a particle that lacks its species or its energy, saying that `what` needs them.
Particle required(const Particle& particle, const std::string& what);

/// Of an energy or a mass that seems to be in MeV.
void warn_of_units(const Settings& settings, Remarks& remarks);

double load_perveance(const Settings& settings, const Particle& particle, Remarks& remarks);

}  // namespace strobeam::lattice
