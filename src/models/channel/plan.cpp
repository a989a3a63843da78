#include "models/channel/plan.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "bunch/report.hpp"
#include "bunch/track.hpp"
#include "lattice/elements.hpp"
#include "markers/output/studies.hpp"
#include "markers/plan.hpp"
#include "models/channel/bunch_channel.hpp"
#include "models/channel/bunch_settings.hpp"
#include "models/channel/channel.hpp"
#include "models/channel/machine.hpp"

namespace strobeam::channel {
namespace {

using lattice::Element;

/// A ring is told by its tunes in a turn, and any other channel by its phase advance in a period.
void report(const lattice::Match& match, Index periods_in_a_turn, Remarks& remarks,
            std::map<std::string, double>& figures) {
  const auto& [bare, tunes] = std::tie(match.bare_tunes, match.tunes);
  const auto periods = static_cast<double>(periods_in_a_turn);
  remarks.notes.push_back(
      periods > 0 ? fmt::format("the tunes{} are {:.4f} in x and {:.4f} in y without space charge, "
                                "and {:.4f} and {:.4f} for the matched beam",
                                periods > 1 ? fmt::format(" in a turn of {} periods", periods) : "",
                                periods * bare[0], periods * bare[1], periods * tunes[0],
                                periods * tunes[1])
                  : fmt::format("the phase advance in a period is {:.2f} degrees in x and {:.2f} "
                                "in y without space charge, "
                                "and {:.2f} and {:.2f} for the matched beam",
                                360 * bare[0], 360 * bare[1], 360 * tunes[0], 360 * tunes[1]));
  figures.insert({{"bare_phase_advance_x", 360 * bare[0]},
                  {"bare_phase_advance_y", 360 * bare[1]},
                  {"phase_advance_x", 360 * tunes[0]},
                  {"phase_advance_y", 360 * tunes[1]}});
  if (!match.growth) return;
  figures["envelope_growth"] = *match.growth;
  constexpr double beyond_rounding = 1.002;
  if (*match.growth < beyond_rounding) return;
  remarks.warnings.push_back(
      {"envelope", fmt::format("the matched envelope is unstable: a mismatch grows by a factor of "
                               "{:.3f} in each period; {}",
                               *match.growth,
                               std::ranges::max(bare) > 0.5
                                   ? "move the tunes off that resonance, or lower the current"
                                   : "weaken the lenses until the phase advance without space "
                                     "charge is below 90 degrees")});
}

void report(const lattice::BunchMatch& match, Index periods_in_a_turn, Remarks& remarks,
            std::map<std::string, double>& figures) {
  const double unit = periods_in_a_turn > 0 ? static_cast<double>(periods_in_a_turn) : 360;
  const Eigen::Vector3d bare = unit * match.bare_tunes;
  const Eigen::Vector3d tunes = unit * match.tunes;
  remarks.notes.push_back(
      fmt::format("in x, y and z the {} are {:.5g}, {:.5g} and {:.5g} without space charge, and "
                  "{:.5g}, {:.5g} and {:.5g} for the matched bunch",
                  periods_in_a_turn > 0 ? "tunes" : "degrees of phase in a period", bare[0],
                  bare[1], bare[2], tunes[0], tunes[1], tunes[2]));
  for (const Index plane : {0, 1, 2}) {
    const std::string name = markers::bunch_coordinate_names.at(2 * plane);
    figures.insert({{"bare_phase_advance_" + name, 360 * match.bare_tunes[plane]},
                    {"phase_advance_" + name, 360 * match.tunes[plane]}});
  }
}

void check_paraxial(const markers::BeamOutline& beam, Remarks& remarks) {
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

/// The largest |delta| that matters.
double delta_reach(const Settings& settings, const markers::BeamOutline& beam) {
  constexpr double spreads = 5;
  double reach =
      std::abs(beam.delta_mean) + (beam.lists_delta ? beam.farthest_delta : spreads * beam.spread);
  if (reach > largest_delta)
    refuse(
        "{}: the momenta differ by up to {:.2g} % from the reference, and the limit is {:g} %; "
        "remove the farthest particles, or set beam.keep_delta = false",
        settings.where("beam.file"), 100 * reach, 100 * largest_delta);
  for (const double delta : settings.get<std::vector<double>>(markers::tracer_delta_key)) {
    if (std::abs(delta) > largest_delta)
      refuse("{}: {:g} is beyond the limit of {:g}; give it as a share, or write \"{:g} %\"",
             settings.where(markers::tracer_delta_key), delta, largest_delta, delta);
    reach = std::max(reach, std::abs(delta));
  }
  return reach;
}

/// The exits of the elements that a setting names, in (0, period].
std::vector<double> stations(const Settings& settings, const char* key,
                             const std::vector<Element>& elements) {
  std::vector<double> exits;
  exits.reserve(elements.size());
  for (const Element& element : elements)
    exits.push_back((exits.empty() ? 0 : exits.back()) + element.length);
  std::vector<double> places;
  for (const std::string& name : settings.get<std::vector<std::string>>(key)) {
    for (const std::size_t k : lattice::elements_called(elements, name, key))
      places.push_back(exits[k] > 0 ? exits[k] : exits.back());
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

std::vector<double> rows_within_period(const Settings& settings,
                                       const std::vector<Element>& elements) {
  std::vector<double> places = stations(settings, station_keys[0], elements);
  const double period = lattice::length_of(elements);
  std::erase(places, period);
  const bool is_single_pass = settings.count("channel.periods") == 1 &&
                              !settings.has(station_keys[0]) && !settings.has("output.history_dt");
  constexpr int rows_of_a_single_pass = 24;
  for (int k = 1; is_single_pass && k < rows_of_a_single_pass; ++k)
    places.push_back(period * k / rows_of_a_single_pass);
  return places;
}

markers::LossMap loss_map(const std::vector<Element>& elements) {
  markers::LossMap map;
  for (const Element& element : elements) {
    map.exits.push_back((map.exits.empty() ? 0 : map.exits.back()) + element.length);
    map.names.push_back(element.name.empty() ? element.kind : element.name);
  }
  return map;
}

/// For the history's file, so that pictures can show the channel and name its modes.
std::vector<Axis> lattice_variables(const Beamline& beamline, bool is_bunch) {
  std::vector<Axis> all{
      {{"element_length", "length of each element in a period, but for markers", "m"}},
      {{"element_kappa_x", "its focusing in x; of a solenoid, in the Larmor frame", "m-2"}},
      {{"element_kappa_y", "its focusing in y", "m-2"}},
      {{"element_ks", "its solenoid strength", "m-1"}},
      {{"element_k1l", "its integrated gradient", "m-1"}},
      {{"element_angle", "by which it bends the reference in x", "rad"}},
      {{"element_order", "of its highest multipole: 1 for a quadrupole"}},
      {{"element_half_width", "of its pipe, or zero", "m"}},
      {{"element_half_height", "likewise", "m"}}};
  if (is_bunch) all.push_back({{"element_voltage", "of its cavity, or zero", "V"}});
  for (const Element& element : beamline.design()) {
    if (element.length == 0 && element.multipole.empty() && !element.wall && !element.cavity)
      continue;
    const double over = element.length > 0 ? 1 / element.length : 0;
    const double k1 = element.term(1).real() * over;
    const double round = std::pow(element.larmor_rate, 2);
    const std::array values{
        element.length,
        element.kappa[0] * element.length * over + round + k1 + std::norm(element.angle * over),
        element.kappa[1] * element.length * over + round - k1,
        2 * element.larmor_rate,
        element.term(1).real(),
        (element.angle * std::polar(1.0, -element.tilt)).real(),
        static_cast<double>(std::max<std::size_t>(element.multipole.size(), 1) - 1),
        element.wall ? element.wall->pipe.half(0) : 0,
        element.wall ? element.wall->pipe.half(1) : 0,
        element.cavity ? element.cavity->voltage : 0};
    for (std::size_t k = 0; k < all.size(); ++k) all[k].values.push_back(values.at(k));
  }
  for (Axis& axis : all) axis.variable.shape = {{"element", std::ssize(axis.values)}};

  const Lattice& lattice = *beamline.lattice(0);
  const Eigen::MatrixXd by_rows =
      is_bunch ? Eigen::MatrixXd(lattice::bare_map(lattice).root.transpose())
               : Eigen::MatrixXd(lattice.map(lattice.end()).matrix.transpose());
  all.push_back({{"period_map",
                  "linear map of the first period, without charge",
                  "m, m-1 or 1, by entry",
                  {{"row", by_rows.rows()}, {"column", by_rows.rows()}}},
                 {by_rows.data(), by_rows.data() + by_rows.size()}});
  try {
    const lattice::Pair tunes = lattice::tunes_of(
        beamline.accelerates() ? lattice::stretches_of(beamline.at_first_energy(0))
                               : lattice.stretches(),
        0, "");
    all.push_back({{"bare_tune", "of each mode in a period, without charge", "1", {{"mode", 2}}},
                   {tunes[0], tunes[1]}});
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a line need not have any.
  }
  return all;
}

/// What a beam and its motion add to a problem, and to its files.
struct BeamParts {
  markers::Problem problem;
  std::map<std::string, double> figures;
  std::vector<Axis> envelope_curve;
};

BeamParts coasting_parts(Machine& machine, Index periods_in_a_turn) {
  const auto [perveance, beam, match] = machine.load_beam();
  check_paraxial(*beam, machine.remarks);
  std::map<std::string, double> figures{{"perveance", perveance}};
  if (match) report(*match, periods_in_a_turn, machine.remarks, figures);
  const double charge = full_turn * perveance;
  const auto channel = std::make_shared<Channel>(machine.beamline, *beam, charge,
                                                 delta_reach(machine.settings, *beam));
  return {{.beam = beam,
           .dynamics = channel,
           .report = markers::beam_report(),
           .charge = charge,
           .first_stepping = channel->first_stepping(machine.settings.number("solver.tolerance")),
           .mesh_factor = channel->focus_factor()},
          figures,
          channel->envelope_curve()};
}

BeamParts bunch_parts(Machine& machine, Index periods_in_a_turn) {
  const auto [charge, beam, match] = load_bunch(machine);
  const Settings& settings = machine.settings;
  check_paraxial(*beam, machine.remarks);
  delta_reach(settings, *beam);  // It refuses a tracer's delta in the wrong unit.
  std::map<std::string, double> figures{{"bunch_charge", charge}};
  if (match) report(*match, periods_in_a_turn, machine.remarks, figures);
  const auto channel = std::make_shared<BunchChannel>(machine.beamline, *beam, charge,
                                                      settings.number("solver.tolerance"),
                                                      settings.count("channel.periods"));
  return {{.beam = beam,
           .dynamics = channel,
           .report = bunch::report(),
           .tracks = bunch::tracks,
           .charge = charge,
           .first_stepping = channel->first_stepping(),
           .mesh_factor = channel->focus_factor()},
          figures,
          channel->envelope_curve()};
}

}  // namespace

std::unique_ptr<Plan> plan(const Settings& given, const PlanOptions& options) {
  Machine machine(given, options);
  const Settings& settings = machine.settings;
  const std::vector<Element>& elements = machine.beamline->design();
  const Index periods_in_a_turn = lattice::periods_in_a_turn(elements);
  const double period = lattice::length_of(elements);

  auto [problem, figures, curve] =
      (machine.is_bunch ? bunch_parts : coasting_parts)(machine, periods_in_a_turn);
  problem.units = si_units;
  problem.reference = machine.particle;
  problem.input_checksum = machine.beam_checksum;
  problem.rows_at_every_step = true;
  problem.rows_within_step = rows_within_period(settings, elements);
  problem.snapshots_within_step = stations(settings, station_keys[1], elements);
  problem.turn_length = period * static_cast<double>(std::max<Index>(periods_in_a_turn, 1));
  if (problem.dynamics->has_walls()) problem.losses = loss_map(elements);
  problem.end_key = "channel.periods";
  problem.end = settings.number("channel.periods") * period;

  auto made = std::make_unique<markers::MarkerPlan>(settings, std::move(problem),
                                                    std::move(machine.remarks));
  made->figures = std::move(figures);
  made->history.axes = lattice_variables(*machine.beamline, machine.is_bunch);
  std::ranges::copy(curve, std::back_inserter(made->history.axes));
  return made;
}

}  // namespace strobeam::channel
