#include "models/magnetised/scales.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "fast_time/settings.hpp"
#include "lattice/particle.hpp"

namespace strobeam::magnetised {

std::vector<Setting> scale_settings() {
  Setting epsilon = epsilon_setting();
  epsilon.required = false;
  epsilon.alternatives = "strength";
  std::vector<Setting> all{
      epsilon,
      {.key = field_key,
       .kind = Setting::Number{-1e6, 1e6},
       .help = "or B along the column, which puts the case and its results in SI units",
       .alternatives = "strength",
       .unit = "T"}};
  for (const Setting& setting : lattice::particle_settings()) {
    if (setting.key == "beam.species" || setting.key.starts_with("beam.particle_"))
      all.push_back(setting);
  }
  all.push_back({.key = "beam.temperature",
                 .kind = Setting::Number{0, 1e9},
                 .help = "k T, in place of the Larmor radius",
                 .rules_out = {"beam.larmor_radius"},
                 .unit = "eV"});
  return all;
}

Scales::Scales(const Settings& settings)
    : are_si(settings.has(field_key)),
      epsilon(settings.number("model.epsilon")),
      larmor_radius(settings.number("beam.larmor_radius")) {
  if (!are_si) {
    for (const char* key :
         {"beam.species", "beam.particle_mass", "beam.particle_charge", "beam.temperature"}) {
      if (settings.has(key))
        refuse("{} belongs to a case in SI units; give {} in place of model.epsilon, or remove it",
               settings.where(key), field_key);
    }
    if (!settings.has("model.epsilon")) refuse_missing(settings, "model.epsilon");
    return;
  }
  const Particle particle = lattice::given_species(settings);
  const double field = settings.number(field_key);
  if (particle.mass == 0 || particle.charge == 0)
    refuse(
        "{} needs to know the particles; give beam.species, or beam.particle_mass and a "
        "beam.particle_charge that is not zero",
        settings.where(field_key));
  if (std::abs(field) < 1e-12)
    refuse("{} confines nothing; give the field in tesla", settings.where(field_key));
  if (settings.has("beam.f0"))
    refuse("{} cannot be in SI units; give beam.density and beam.temperature, or model.epsilon",
           settings.where("beam.f0"));
  field_energy = std::abs(particle.charge * field);
  speed = field_energy * light_speed * light_speed / particle.mass;
  epsilon = 1 / speed;
  sense = std::copysign(1, particle.charge * field);
  density = permittivity * std::abs(field / particle.charge) / elementary_charge;
  potential = std::copysign(field, particle.charge);
  if (settings.has("beam.temperature"))
    larmor_radius =
        light_speed * std::sqrt(settings.number("beam.temperature") / particle.mass) / speed;
  constexpr double slow = 0.1;
  if (larmor_radius * speed > slow * light_speed)
    refuse(
        "{}: the particles would be relativistic, which the model is not; give the temperature in "
        "eV, or the radius in m",
        settings.where(settings.has("beam.temperature") ? "beam.temperature"
                                                        : "beam.larmor_radius"));
}

markers::Units Scales::units() const {
  return {.length = unit("m"),
          .angle = unit("m s-1"),
          .coordinates = coordinates,
          .momentum = "velocity",
          .tracer_keys = {"tracers.x", "tracers.vx", "tracers.y", "tracers.vy"},
          .of_clock = unit("s"),
          .momentum_scale = speed};
}

}  // namespace strobeam::magnetised
