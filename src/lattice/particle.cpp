#include "lattice/particle.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "case/output_settings.hpp"

namespace strobeam::lattice {

std::vector<Setting> particle_settings() {
  Setting::Choice names;
  for (const Species& species : known_species()) names.choices.emplace_back(species.name);
  return {
      {"beam.perveance", Setting::Number{0, 1}, "the generalised perveance K"},
      {"beam.current", Setting::Number{0, 1e9},
       "or the current in A, with a species and an energy"},
      {.key = "beam.species",
       .kind = names,
       .help = "the particles",
       .rules_out = {"beam.particle_mass", "beam.particle_charge"}},
      {"beam.particle_mass", Setting::Number{positive.least, 1e18},
       "or a particle's mass in eV/c^2"},
      {"beam.particle_charge", Setting::Number{-1e6, 1e6}, "and its charge in elementary charges"},
      {"beam.kinetic_energy", Setting::Number{positive.least, 1e18}, "of one particle, in eV"}};
}

Particle given_species(const Settings& settings) {
  const auto species = species_named(settings.text("beam.species"));
  return {species ? species->mass : settings.number("beam.particle_mass"),
          species ? species->charge : settings.number("beam.particle_charge")};
}

Particle given_particle(const Settings& settings) {
  return given_species(settings).completed_by(
      {.kinetic_energy = settings.number("beam.kinetic_energy")});
}

Particle with_file(Particle given, const Particle& of_file, Remarks& remarks) {
  for (const auto& [part, name] : {std::pair{&Particle::mass, "mass"},
                                   {&Particle::charge, "charge"},
                                   {&Particle::kinetic_energy, "kinetic energy"}}) {
    if (given.*part == 0) given.*part = of_file.*part;
    if (of_file.*part == 0 || std::abs(given.*part / of_file.*part - 1) < 1e-3) continue;
    remarks.warnings.push_back(
        {name, fmt::format("the case gives the particles a {} of {:g}, and overrules the file's "
                           "{:g}; remove that setting to take the file's",
                           name, given.*part, of_file.*part)});
  }
  return given;
}

Particle required(const Particle& particle, const std::string& what) {
  if (particle.mass == 0 || particle.charge == 0) {
    refuse(
        "{} needs to know the particles; give beam.species, or beam.particle_mass and a "
        "beam.particle_charge that is not zero",
        what);
  }
  if (particle.kinetic_energy == 0)
    refuse("{} needs the beam's energy; give beam.kinetic_energy in eV", what);
  return particle;
}

void warn_of_units(const Settings& settings, Remarks& remarks) {
  for (const auto& [key, least] :
       {std::pair{"beam.kinetic_energy", 1e3}, {"beam.particle_mass", 1e5}}) {
    if (!settings.has(key) || settings.number(key) >= least) continue;
    remarks.warnings.push_back(
        {key, fmt::format("{} = {:g} is in eV; if MeV were meant, write {:g}", key,
                          settings.number(key), 1e6 * settings.number(key))});
  }
}

double load_perveance(const Settings& settings, const Particle& particle, Remarks& remarks) {
  warn_of_units(settings, remarks);
  if (settings.has("beam.perveance") && settings.has("beam.current")) {
    refuse(
        "{} cannot be given with beam.perveance, which it would set; remove one, as --set "
        "beam.perveance=none does",
        settings.where("beam.current"));
  }
  if (settings.has("beam.perveance")) return settings.number("beam.perveance");
  if (!settings.has("beam.current")) {
    refuse(
        "{}: the beam has no strength; give beam.perveance, or beam.current with beam.species and "
        "beam.kinetic_energy, or for a bunch beam.bunch_charge. Each may be zero",
        settings.source);
  }
  const double current = settings.number("beam.current");
  if (current == 0) return 0;
  const double perveance = required(particle, settings.where("beam.current")).perveance(current);
  if (perveance > 1) {
    refuse(
        "{}: the perveance would be {:.3g}, and no beam has one above 1; give the current in A, "
        "and beam.kinetic_energy in eV and not MeV",
        settings.where("beam.current"), perveance);
  }
  remarks.notes.push_back(fmt::format("the perveance is {:.7g}", perveance));
  return perveance;
}

}  // namespace strobeam::lattice
