#include "models/channel/machine.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "lattice/elements.hpp"
#include "lattice/particle.hpp"
#include "lattice/trim.hpp"
#include "models/channel/bunch_settings.hpp"

namespace strobeam::channel {
namespace {

bool has_any(const Settings& settings, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(settings.values, [&](const auto& entry) {
    return entry.first.starts_with("beam.") && !entry.first.ends_with("_z") &&
           entry.first != "beam.z_rms" && std::ranges::any_of(parts, [&](std::string_view part) {
             return entry.first.find(part) != std::string::npos;
           });
  });
}

void add_momenta(const Settings& settings, bool is_matched, markers::Beam& beam) {
  for (Index a = 0; a < markers::coordinates; ++a) {
    const char* key = dispersion_keys.at(a);
    if (is_matched || beam.lists_delta)
      markers::refuse_beside(settings, key,
                             is_matched ? "beam.matched" : "a beam.file that has momenta");
    if (settings.has(key)) beam.dispersion[a] = settings.number(key);
  }
  if (beam.lists_delta)
    return markers::refuse_beside(settings, "beam.momentum_spread", "a beam.file that has momenta");
  beam.spread = settings.number("beam.momentum_spread");
}

}  // namespace

Machine::Machine(Settings of, const PlanOptions& options) : settings(std::move(of)) {
  if (settings.has(lattice::file_key)) {
    table = lattice::read_lattice_file(
        settings,
        [&](const Particle& of_table) {
          read_beam_file(of_table, options);
          return is_bunch;
        },
        remarks);
    settings.origins[lattice::elements_key] = settings.text(lattice::file_key);
    settings.unset(lattice::file_key).set(lattice::elements_key, std::move(table->items));
  }
  if (!settings.has(lattice::elements_key))
    refuse("{} is missing; add elements = [...], or file = \"lattice.tfs\", under [channel]",
           settings.where(lattice::elements_key));

  if (!table) read_beam_file({}, options);
  take_particle();
  check_kind_of_beam(*this);
  if (is_bunch) lattice::required(particle, settings.source + ": a bunch");

  std::vector<lattice::Element> elements =
      lattice::elements_of(std::get<std::vector<Item>>(*settings.find(lattice::elements_key)),
                           settings, particle, settings.where(lattice::elements_key));
  lattice::trim_tunes(settings, elements, remarks);
  for (const char* key : station_keys) {
    for (const std::string& name : settings.get<std::vector<std::string>>(key)) {
      for (const std::size_t k : lattice::elements_called(elements, name, settings.where(key)))
        elements[k].is_station = true;
    }
  }
  beamline = std::make_shared<lattice::Beamline>(std::move(elements), settings);
}

void Machine::read_beam_file(const Particle& of_table, const PlanOptions& options) {
  // A stored run without this setting has dropped its particles' momenta, and goes on so.
  constexpr const char* keep_key = "beam.keep_delta";
  const bool is_earlier =
      options.begun != nullptr ? !options.begun->has(keep_key) : !options.stored_notes.empty();
  if (settings.has("beam.file") && !settings.has(keep_key) && !is_earlier)
    settings.set(keep_key, true);
  const bool has_current = settings.has("beam.current") || settings.has("beam.perveance");
  file_ = markers::load_file_beam(
      settings,
      {lattice::given_particle(settings).completed_by(of_table), settings.flag(keep_key),
       settings.has(bunch_charge_key), !has_current},
      options.stored_notes, remarks);
  beam_checksum = file_.checksum;
  file_bunch = std::move(file_.bunch);
  is_bunch = settings.has(bunch_charge_key) || file_bunch;
}

void Machine::take_particle() {
  const Particle own =
      lattice::with_file(lattice::given_particle(settings), file_.reference, remarks);
  particle = table ? lattice::with_file(own, table->particle, remarks) : own;
  const auto species = table ? table->particle.species() : std::nullopt;
  if (species && own.mass == 0 && own.charge == 0) {
    settings.set("beam.species", species->name + std::string());
    particle = {species->mass, species->charge, particle.kinetic_energy};
  } else {
    if (own.mass != particle.mass) settings.set("beam.particle_mass", particle.mass);
    if (own.charge != particle.charge) settings.set("beam.particle_charge", particle.charge);
  }
  if (own.kinetic_energy != particle.kinetic_energy)
    settings.set("beam.kinetic_energy", particle.kinetic_energy);
}

markers::Emittances Machine::normalised_emittances() const {
  markers::Emittances found;
  for (const Index plane : {0, 1}) {
    const auto key = markers::key_for_plane(settings, normalised_keys, plane);
    if (!key) continue;
    if (const auto rival = markers::key_for_plane(settings, markers::emittance_keys, plane))
      refuse("{} cannot be given with {}; remove one, as --set {}=none does", settings.where(*key),
             *rival, *rival);
    found.at(plane) =
        settings.number(*key) / lattice::required(particle, settings.where(*key)).beta_gamma();
  }
  return found;
}

bool Machine::gives_sizes() const {
  return has_any(settings, {"beta", "alpha", "rms", "_slope", "f0", "file"}) ||
         settings.has("beam.slope");
}

bool Machine::gives_emittance() const {
  return has_any(settings, {"emittance", "rms", "f0", "file"});
}

void Machine::take_table_start() {
  if (!table || !table->start || gives_sizes() || settings.flag("beam.matched")) return;
  const lattice::TwissPoint start = *table->start;
  for (const Index plane : {0, 1}) {
    const auto [beta, alpha] = start.beta_and_alpha(plane);
    settings.set(plane == 0 ? "beam.beta_x" : "beam.beta_y", beta)
        .set(plane == 0 ? "beam.alpha_x" : "beam.alpha_y", alpha);
  }
  const bool gives_dispersion = has_any(settings, {"dispersion"});
  for (Index a = 0; a < markers::coordinates && !gives_dispersion; ++a) {
    if (table->dispersion[a] != 0) settings.set(dispersion_keys.at(a), table->dispersion[a]);
  }
  remarks.notes.emplace_back(
      "the beam starts on the axis, with the table's Twiss parameters and dispersion");
}

Machine::Loaded Machine::load_beam() {
  take_table_start();
  Loaded loaded{lattice::load_perveance(settings, particle, remarks)};
  markers::SizeRules rules{normalised_emittances()};
  const auto match_to = [&](const lattice::Pair& emittances) {
    return loaded.match
        .emplace(lattice::find_match(
            lattice::stretches_of(beamline->design()),
            {loaded.perveance, emittances, settings.number("beam.momentum_spread")},
            settings.where("beam.matched")))
        .sizes;
  };
  if (settings.flag("beam.matched")) rules.match = match_to;
  std::shared_ptr<markers::Beam> beam =
      markers::load_beam(settings, rules, std::move(file_.beam), remarks).beam;
  if (loaded.match) {
    beam->shape = loaded.match->frame * beam->shape;
    beam->centre += loaded.match->orbit;
    beam->dispersion = loaded.match->dispersion;
  }
  add_momenta(settings, loaded.match.has_value(), *beam);
  loaded.beam = std::move(beam);
  return loaded;
}

}  // namespace strobeam::channel
