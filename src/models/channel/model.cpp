#include "models/channel/model.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "lattice/matching.hpp"
#include "lattice/particle.hpp"
#include "markers/beam/beam_settings.hpp"
#include "markers/output/studies.hpp"
#include "markers/plan.hpp"
#include "models/channel/channel.hpp"

namespace strobeam::channel {
namespace {

constexpr markers::Units si_units{"s",   "distance along the channel", "m", "rad", "m-1",
                                  "m-2", "m2, m or 1, by entry",       true};
constexpr markers::PlaneKeys normalised_keys{
    "beam.normalised_emittance", "beam.normalised_emittance_x", "beam.normalised_emittance_y"};

markers::Emittances from_normalised(const Settings& settings, const Particle& particle) {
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

void report(const lattice::Match& match, Remarks& remarks, std::map<std::string, double>& figures) {
  remarks.notes.push_back(fmt::format(
      "the phase advance in a period is {:.2f} degrees in x and {:.2f} in y without space charge, "
      "and {:.2f} and {:.2f} for the matched beam",
      match.bare_advances[0], match.bare_advances[1], match.advances[0], match.advances[1]));
  figures.insert({{"bare_phase_advance_x", match.bare_advances[0]},
                  {"bare_phase_advance_y", match.bare_advances[1]},
                  {"phase_advance_x", match.advances[0]},
                  {"phase_advance_y", match.advances[1]},
                  {"envelope_growth", match.growth}});
  constexpr double beyond_rounding = 1.002;
  if (match.growth < beyond_rounding) return;
  remarks.warnings.push_back(
      {"envelope",
       fmt::format(
           "the matched envelope is unstable: a mismatch grows by a factor of {:.3f} in each "
           "period; "
           "weaken the lenses until the phase advance without space charge is below 90 degrees",
           match.growth)});
}

void check_paraxial(const markers::Beam& beam, Remarks& remarks) {
  for (Index a = 0; a < 4; ++a) {
    const double extent = std::max(std::sqrt(beam.covariance()(a, a)), std::abs(beam.centre[a]));
    if (extent <= (a % 2 == 0 ? 0.1 : 0.5)) continue;
    remarks.warnings.push_back(
        {"units", fmt::format("the beam's rms size or offset in {} is {:.3g} {}, which suggests mm "
                              "taken for m; give sizes in m, "
                              "slopes in rad, and emittances in m, so that 1 mm mrad is 1e-6",
                              markers::coordinate_names.at(a), extent, a % 2 == 0 ? "m" : "rad")});
    return;
  }
}

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& options) {
  Remarks remarks;
  markers::FileBeam file = markers::load_file_beam(settings, lattice::given_particle(settings),
                                                   options.stored_notes, remarks);
  const Particle particle =
      lattice::with_file(lattice::given_particle(settings), file.reference, remarks);
  const std::vector<Element> elements = lattice::load_elements(settings, particle);
  const double perveance = lattice::load_perveance(settings, particle, remarks);
  std::optional<lattice::Match> match;
  markers::SizeRules rules{from_normalised(settings, particle)};
  const auto match_to = [&](const std::array<double, 2>& emittances) {
    return match
        .emplace(
            lattice::find_match(elements, perveance, emittances, settings.where("beam.matched")))
        .sizes;
  };
  if (settings.flag("beam.matched")) rules.match = match_to;
  std::shared_ptr<const markers::Beam> beam =
      markers::load_beam(settings, rules, std::move(file.beam), remarks).beam;
  check_paraxial(*beam, remarks);
  std::map<std::string, double> figures{{"perveance", perveance}};
  if (match) report(*match, remarks, figures);

  const double charge = full_turn * perveance;
  const auto channel = std::make_shared<Channel>(elements, *beam, charge);
  markers::Problem problem{
      .units = si_units,
      .beam = beam,
      .dynamics = channel,
      .report = markers::beam_report(),
      .charge = charge,
      .reference = particle,
      .input_checksum = file.checksum,
      .first_stepping = channel->first_stepping(settings.number("solver.tolerance")),
      .mesh_factor = channel->focus_factor(),
      .rows_at_every_step = true,
      .turn_length = lattice::length_of(elements),
      .end_key = "channel.periods",
      .end = settings.number("channel.periods") * lattice::length_of(elements)};
  auto made =
      std::make_unique<markers::MarkerPlan>(settings, std::move(problem), std::move(remarks));
  made->figures = std::move(figures);
  made->history.axes = lattice::element_variables(elements);
  std::ranges::copy(channel->envelope_curve(), std::back_inserter(made->history.axes));
  return made;
}

}  // namespace

Model model() {
  return markers::beam_model(
      {.name = "channel",
       .help =
           "a beam in quadrupoles and solenoids, in SI units; its times are distances in metres",
       .settings = joined({
           {lattice::elements_setting(),
            {.key = "channel.periods",
             .kind = Setting::Count{1, 10'000'000},
             .help = "how often it is repeated",
             .by_default = 1.0,
             .free_on_resume = true,
             .instead_of = "time.end"}},
           lattice::particle_settings(),
           markers::beam_settings(),
           markers::plane_settings(normalised_keys, {0, positive.most},
                                   "beta gamma times the emittance, in its place"),
           {{"beam.matched", Setting::Flag{}, "take beta and alpha from the periodic envelope",
             false}},
           markers::beam_solver_settings("the mean distance between kicks, likewise"),
       })},
      plan, si_units);
}

}  // namespace strobeam::channel
