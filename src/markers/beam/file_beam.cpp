#include "markers/beam/file_beam.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <random>

#include "base/fail.hpp"
#include "io/checksum.hpp"
#include "particles/particle_file.hpp"
#include "particles/particle_moments.hpp"

namespace strobeam::markers {
namespace {

class ParticleBeam final : public Beam {
 public:
  ParticleBeam(const Particles& particles, const ParticleMoments& moments)
      : markers_(particles.size()) {
    centre = moments.mean;
    shape = moments.shape;
    dispersion = moments.dispersion;
    delta_mean = moments.delta_mean;
    spread = moments.spread;
    lists_delta = !particles.deltas.empty();
    has_exact_moments = false;
    reach = 4;
    fixed_count = particles.size();
    const PhaseMatrix to_u = to_unit(moments.shape);
    for (Index k = 0; k < fixed_count; ++k) {
      PhaseVector::Map(markers_[k].u.data()) = to_u * moments.betatron(particles, k);
      if (spread > 0) {
        markers_[k].delta = (particles.deltas[k] - delta_mean) / spread;
        farthest_delta = std::max(farthest_delta, std::abs(particles.deltas[k] - delta_mean));
      }
      markers_[k].weight =
          particles.weights[k] * (static_cast<double>(fixed_count) / moments.weight);
    }
    // So that the first half is a fair sample, however the file was sorted.
    std::mt19937_64 random(fixed_count);
    for (Index k = fixed_count - 1; k > 0; --k)
      std::swap(markers_[k], markers_[random() % (k + 1)]);
  }

  [[nodiscard]] Recipe recipe(const Draw& /*draw*/) const override { return {markers_}; }
  [[nodiscard]] bool has_density() const override { return false; }
  [[nodiscard]] double density(const PhaseVector& /*u*/) const override { return NAN; }

 private:
  std::vector<Marker> markers_;
};

/// Of a file that is gone.
class OutlinedBeam final : public Beam {
 public:
  explicit OutlinedBeam(std::string file) : file_(std::move(file)) {}

  [[nodiscard]] Recipe recipe(const Draw& /*draw*/) const override {
    refuse("the run was stopped between two rows, and going back needs {}; restore that file",
           file_);
  }
  [[nodiscard]] bool has_density() const override { return false; }
  [[nodiscard]] double density(const PhaseVector& /*u*/) const override { return NAN; }

 private:
  std::string file_;
};

FileBeam from_outline(const nlohmann::json& outline, const std::string& file) {
  FileBeam loaded{std::make_unique<OutlinedBeam>(file),
                  {outline.at("mass"), outline.at("charge"), outline.at("kinetic_energy")},
                  outline.at("checksum")};
  if (outline.contains("bunch")) {
    const auto [charge, mean, root] =
        outline.at("bunch")
            .get<std::tuple<double, std::array<double, 6>, std::array<double, 36>>>();
    loaded.beam.reset();
    loaded.bunch = {{.charge = charge},
                    {BunchVector(mean.data()), BunchMatrix(root.data())},
                    outline.at("count")};
    return loaded;
  }
  loaded.beam->shape = PhaseMatrix(outline.at("shape").get<std::array<double, 16>>().data());
  loaded.beam->fixed_count = outline.at("count");
  loaded.beam->reach = 4;
  if (!outline.contains("deltas")) return loaded;
  Beam& beam = *loaded.beam;
  beam.lists_delta = true;
  std::tie(beam.delta_mean, beam.spread, beam.farthest_delta) =
      outline.at("deltas").get<std::tuple<double, double, double>>();
  beam.dispersion =
      PhaseVector(outline.at("dispersion").get<std::array<double, coordinates>>().data());
  return loaded;
}

void report_file(const std::string& name, const Particles& particles, Remarks& remarks) {
  std::vector<double> weights = particles.weights;
  std::erase(weights, 0);
  const auto [least, most] = std::ranges::minmax(weights);
  std::string text = fmt::format("{} ({}): took {} particles of {} weight", name, particles.format,
                                 weights.size(), least == most ? "equal" : "unequal");
  if (const Particle& reference = particles.reference; reference.is_known()) {
    const auto species = reference.species();
    text += fmt::format(", each {} of {:.6g} MeV",
                        species ? std::string("a ") + species->name : "an ion",
                        reference.kinetic_energy / 1e6);
  }
  if (!particles.deltas.empty()) text += ", with their own momenta";
  if (particles.lost > 0) text += fmt::format("; left out {} that are lost", particles.lost);
  if (particles.at_other_stations > 0)
    text += fmt::format("; left out {} that are not at the last s", particles.at_other_stations);
  if (particles.is_drifted) text += "; drifted them from one time to their mean z";
  if (!particles.dropped.empty())
    text += fmt::format("; dropped {}", fmt::join(particles.dropped, ", "));
  remarks.notes.push_back(text);
  if (!particles.has_unread_spread) return;
  remarks.warnings.push_back(
      {"spread",
       fmt::format(
           "{} has an energy spread in a unit that is not known, so it is dropped; give "
           "beam.species and beam.kinetic_energy, "
           "name that column in beam.columns as delta or de[MeV], or give beam.momentum_spread",
           name)});
}

/// Returns whether the particles are a bunch, and else drops their places.
bool settle_places(const std::string& name, const FileRules& rules, Particles& particles,
                   Remarks& remarks) {
  std::vector<double>& places = particles.places;
  const bool has_length =
      !places.empty() && std::ranges::count(places, places[0]) < std::ssize(places);
  const bool tells_a_bunch =
      rules.may_be_bunch && has_length && particles.charge + particles.real_count > 0;
  if (!rules.is_bunch && !tells_a_bunch) {
    places = {};
    return false;
  }
  if (!has_length)
    refuse(
        "{} gives a bunch no length: it needs values that differ under z or zeta with a unit of "
        "length, or under a time with a unit, "
        "beside beam.species and beam.kinetic_energy; name that column in beam.columns, as z[mm] "
        "or t[ps]",
        name);
  if (particles.has_unread_spread)
    refuse(
        "{} has an energy spread in a unit that is not known; give beam.species and "
        "beam.kinetic_energy, or "
        "name that column in beam.columns as delta or de[MeV]",
        name);
  RunningSpread along;
  for (Index k = 0; k < particles.size(); ++k) {
    if (!std::isfinite(places[k]))
      refuse("{}: particle {} has no finite place along z; remove it, or mark it as lost", name,
             k + 1);
    along.add(places[k], particles.weights[k]);
  }
  if (std::abs(along.mean) > 5 * along.rms())
    remarks.warnings.push_back(
        {"place", fmt::format("{} lies {:.6g} m ahead of the reference particle, far beyond its "
                              "own length; if that is "
                              "its place along a beam line, set beam.z_mean = {:.9g} to centre it",
                              name, along.mean, -along.mean)});
  // A file with its own convention has dropped nothing else.
  if (particles.place_name.empty()) particles.dropped.clear();
  std::erase(particles.dropped, particles.place_name);
  return true;
}

/// Gives each particle its canonical momenta, or else drops its delta.
void settle_deltas(const std::string& name, const FileRules& rules, Particles& particles,
                   Remarks& remarks) {
  if (rules.keeps_delta) {
    for (std::size_t k = 0; particles.has_slopes && k < particles.deltas.size(); ++k) {
      for (const Index a : {1, 3}) particles.points[k].at(a) *= 1 + particles.deltas[k];
    }
    return;
  }
  RunningSpread all;
  for (const double delta : std::exchange(particles.deltas, {})) all.add(delta, 1);
  if (all.weight > 0) particles.dropped.emplace_back("delta");
  constexpr double spread_that_matters = 1e-3;
  const bool is_unread = std::exchange(particles.has_unread_spread, false);
  if (!rules.reference && (is_unread || all.rms() > spread_that_matters))
    remarks.warnings.push_back(
        {"spread",
         name + " has an energy spread, which this model drops; the channel model keeps it"});
}

}  // namespace

nlohmann::json outline_of(const Problem& problem) {
  const BeamOutline& beam = *problem.beam;
  const PhaseMatrix& shape = beam.shape;
  nlohmann::json outline{{"shape", std::vector(shape.data(), shape.data() + shape.size())},
                         {"count", problem.beam->fixed_count},
                         {"mass", problem.reference.mass},
                         {"charge", problem.reference.charge},
                         {"kinetic_energy", problem.reference.kinetic_energy},
                         {"checksum", problem.input_checksum}};
  if (const auto& bunch = beam.bunch)
    outline["bunch"] = {problem.charge, std::vector(bunch->mean.begin(), bunch->mean.end()),
                        std::vector(bunch->root.data(), bunch->root.data() + bunch->root.size())};
  if (!beam.lists_delta) return outline;
  outline["deltas"] = {beam.delta_mean, beam.spread, beam.farthest_delta};
  outline["dispersion"] = std::vector(beam.dispersion.begin(), beam.dispersion.end());
  return outline;
}

std::vector<Setting> file_settings() {
  return {{.key = "beam.file",
           .kind = Setting::Path{},
           .help = "or a file of particles",
           .free_on_resume = true,
           .alternatives = "beam"},
          {"beam.columns", Setting::Name{}, "the header of a table that lacks a clear one"},
          {"beam.position_unit", Setting::Choice{{"m", "cm", "mm", "um"}},
           "of a table that does not say"},
          {"beam.slope_unit", Setting::Choice{{"rad", "mrad", "urad"}}, "likewise"}};
}

FileBeam load_file_beam(const Settings& settings, const FileRules& rules,
                        const std::string& stored_notes, Remarks& remarks) {
  const std::optional<Particle>& reference = rules.reference;
  if (!settings.has("beam.file")) {
    for (const Setting& setting : file_settings()) {
      if (settings.has(setting.key))
        refuse("{} describes a beam.file, and there is none; give one, or remove it",
               settings.where(setting.key));
    }
    return {};
  }
  if (settings.has("flow.markers"))
    refuse("{}: the particles of beam.file are the markers; remove it",
           settings.where("flow.markers"));
  const std::string name = settings.text("beam.file");
  if (!stored_notes.empty() && !std::filesystem::exists(name)) {
    const auto notes = nlohmann::json::parse(stored_notes);
    if (notes.contains("file_beam")) return from_outline(notes.at("file_beam"), name);
  }
  Particles particles =
      read_particles(name, {settings.text("beam.columns"), settings.text("beam.position_unit"),
                            settings.text("beam.slope_unit"), reference.has_value(),
                            reference.value_or(Particle{}), rules.is_bunch || rules.may_be_bunch});
  const bool is_bunch = settle_places(name, rules, particles, remarks);
  settle_deltas(name, rules, particles, remarks);
  if (rules.keeps_delta && !is_bunch && settings.has("beam.momentum_spread"))
    particles.has_unread_spread = false;
  const ParticleMoments moments(particles);
  if (moments.shape(0, 0) == 0 || moments.shape(2, 2) == 0)
    refuse(
        "{}: the particles lie on a line or a plane, so their field is not finite; give a beam "
        "with a size in x and y",
        name);
  constexpr double steepest = 1;
  if (const double slope = std::max(moments.shape.row(1).norm(), moments.shape.row(3).norm());
      reference && slope > steepest) {
    refuse(
        "{} is not a paraxial beam: its rms slope is {:.2g} rad, and the limit is {}; check its "
        "units, or give the beam after it has been accelerated",
        name, slope, steepest);
  }
  report_file(name, particles, remarks);
  unsigned long sum = checksum(0, std::as_bytes(std::span(particles.points)));
  for (const auto* values : {&particles.weights, &particles.deltas, &particles.places})
    sum = checksum(sum, std::as_bytes(std::span(*values)));
  FileBeam loaded{nullptr, particles.reference, fmt::format("{:08x}", sum)};
  if (is_bunch) {
    loaded.bunch = {.count = particles.size()};
    loaded.bunch->particles = std::move(particles);
  } else {
    loaded.beam = std::make_unique<ParticleBeam>(particles, moments);
  }
  return loaded;
}

}  // namespace strobeam::markers
