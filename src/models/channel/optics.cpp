#include <cmath>

#include "base/fail.hpp"
#include "base/lower_root.hpp"
#include "lattice/adaptive_envelope.hpp"
#include "lattice/elements.hpp"
#include "models/channel/bunch_actions.hpp"
#include "models/channel/bunch_settings.hpp"
#include "models/channel/machine.hpp"
#include "models/channel/plan.hpp"
#include "optics/moments.hpp"

namespace strobeam::channel {
namespace {

using lattice::small_delta;
using lattice::Stretches;
using lattice::TwissPoint;
using markers::PhaseVector;

/// For the momenta -small_delta, 0 and small_delta.
using Starts = std::array<TwissPoint, 3>;

Starts line_starts(const TwissPoint& start, const PhaseVector& dispersion) {
  const PhaseVector apart = small_delta * dispersion;
  return {{{start.orbit - apart, start.modes}, start, {start.orbit + apart, start.modes}}};
}

/// A cold beam has no Twiss parameters, and they are then NaN.
Starts starts_of(const markers::BeamOutline& beam) {
  const markers::Moments betatron{.covariance = beam.moments().betatron};
  const auto block = [&](Index plane) {
    const double rms = betatron.rms(2 * plane);
    const double area = beam.is_cold(plane) ? NAN : betatron.emittance(plane);
    return 1 / std::sqrt(area) *
           Matrix{rms, 0, betatron.covariance(2 * plane, 2 * plane + 1) / rms, area / rms};
  };
  return line_starts({beam.centre, markers::uncoupled(block(0), block(1))}, beam.dispersion);
}

void add_column(Optics& optics, Variable variable,
                const std::function<double(std::size_t)>& value) {
  Axis& column = optics.columns.emplace_back(Axis{std::move(variable)});
  for (std::size_t k = 0; k < optics.names.size(); ++k) column.values.push_back(value(k));
}

void add_twiss(Optics& optics, const Stretches& stretches, const Starts& starts) {
  const auto below = lattice::twiss(stretches, starts[0], -small_delta);
  const auto points = lattice::twiss(stretches, starts[1], 0);
  const auto above = lattice::twiss(stretches, starts[2], small_delta);
  for (const Index plane : {0, 1}) {
    const std::string name = markers::coordinate_names.at(2 * plane);
    optics.figures["tune_" + name] = points.back().phases.at(plane);
    optics.figures["chromaticity_" + name] =
        (above.back().phases.at(plane) - below.back().phases.at(plane)) / (2 * small_delta);
    add_column(optics, {"beta_" + name, "Twiss function", "m"},
               [&](std::size_t k) { return points[k].beta_and_alpha(plane)[0]; });
    add_column(optics, {"alpha_" + name, "Twiss function"},
               [&](std::size_t k) { return points[k].beta_and_alpha(plane)[1]; });
    add_column(optics, {"mu_" + name, "phase, in turns"},
               [&](std::size_t k) { return points[k].phases.at(plane); });
  }
  for (Index a = 0; a < markers::coordinates; ++a)
    add_column(
        optics,
        {std::string("dispersion_") + markers::coordinate_names.at(a), "for each unit of delta",
         a % 2 == 0 ? "m" : "rad"},
        [&](std::size_t k) { return (above[k].orbit[a] - below[k].orbit[a]) / (2 * small_delta); });
  for (Index a = 0; a < markers::coordinates; ++a)
    add_column(optics, {markers::coordinate_names.at(a), "orbit", a % 2 == 0 ? "m" : "rad"},
               [&](std::size_t k) { return points[k].orbit[a]; });
}

std::map<std::string, double> named_moments(const markers::BeamMatrix& beam,
                                            const PhaseVector& centroid) {
  const markers::Moments moments{.covariance = beam.covariance()};
  std::map<std::string, double> named;
  for (Index a = 0; a < markers::coordinates; ++a) {
    const std::string name = markers::coordinate_names.at(a);
    named.insert({{name + "_rms", moments.rms(a)},
                  {name + "_mean", centroid[a]},
                  {"dispersion_" + name, beam.dispersion[a]}});
    if (a % 2 == 1) continue;
    named["beta_" + name] = moments.covariance(a, a) / moments.emittance(a / 2);
    named["alpha_" + name] = -moments.covariance(a, a + 1) / moments.emittance(a / 2);
  }
  return named;
}

/// Returns its phases in the first period, in turns.
lattice::Pair add_envelope(Optics& optics, const Machine& machine, const Machine::Loaded& loaded,
                           Index periods) {
  const markers::Beam& beam = *loaded.beam;
  lattice::AdaptiveEnvelope envelope(beam.shape, beam.dispersion, beam.spread,
                                     full_turn * loaded.perveance);
  std::vector<markers::PhaseMatrix> rows(optics.names.size(), beam.covariance());
  PhaseVector centroid = beam.centre;
  lattice::Pair tunes{};
  for (Index period = 0; period < periods; ++period) {
    const lattice::Lattice linear(
        lattice::tangent(lattice::stretches_of(machine.beamline->elements(period)), centroid, 0),
        false);
    envelope.advance(linear, INFINITY, [&](const lattice::Stretch& passed) {
      if (period == 0) rows[passed.element + 1] = envelope.moments().covariance();
    });
    centroid = linear.map(linear.end())(centroid);
    if (period == 0)
      tunes = {envelope.advances()[0] / full_turn, envelope.advances()[1] / full_turn};
  }
  for (const Index a : {0, 2})
    add_column(optics,
               {markers::coordinate_names.at(a) + std::string("_rms"),
                "by the envelope equation, with charge", "m"},
               [&](std::size_t k) { return std::sqrt(rows[k](a, a)); });
  optics.at_end = named_moments(envelope.moments(), centroid);
  return tunes;
}

/// Those of the matched beam with this one's emittances, if there is one.
std::optional<lattice::Pair> matched_tunes(const Machine& machine, const Machine::Loaded& loaded) {
  if (loaded.match) return loaded.match->tunes;
  const markers::Moments betatron{.covariance = loaded.beam->moments().betatron};
  try {
    return lattice::find_match(lattice::stretches_of(machine.beamline->design()),
                               {loaded.perveance,
                                {betatron.emittance(0), betatron.emittance(1)},
                                loaded.beam->spread},
                               "")
        .tunes;
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// Those of the bunch without its dispersion.
Starts starts_of(const bunch::Bunch& bunch) {
  const lattice::BunchMatrix covariance = bunch.form().root * bunch.form().root.transpose();
  markers::BeamOutline beam;
  beam.centre = bunch.centre;
  if (covariance(5, 5) > 0) beam.dispersion = covariance.col(5).head<4>() / covariance(5, 5);
  beam.shape = lower_root<4>(covariance.topLeftCorner<4, 4>() -
                             covariance(5, 5) * beam.dispersion * beam.dispersion.transpose());
  return starts_of(beam);
}

void add_bunch_envelope(Optics& optics, const Machine& machine, const LoadedBunch& loaded,
                        Index periods) {
  lattice::BunchEnvelope envelope(loaded.bunch->form(), loaded.charge, 1e-10);
  std::vector<markers::BunchMoments> rows(optics.names.size(), envelope.moments());
  for (Index period = 0; period < periods; ++period) {
    const lattice::Lattice linear(
        lattice::tangent(lattice::stretches_of(machine.beamline->elements(period)),
                         envelope.shape().mean.head<4>(), 0),
        false);
    envelope.advance(linear, {.after = [&](const lattice::Stretch& passed) {
                       if (period == 0) rows[passed.element + 1] = envelope.moments();
                     }});
    optics.at_end["kinetic_energy"] = reference_at(linear, linear.end()).kinetic_energy;
  }
  const markers::BunchMoments last = envelope.moments();
  for (Index a = 0; a < bunch::coordinates; ++a) {
    const std::string name = markers::bunch_coordinate_names.at(a);
    optics.at_end.insert({{name + "_rms", last.rms(a)}, {name + "_mean", last.mean[a]}});
    if (a < markers::coordinates)
      optics.at_end["dispersion_" + name] = last.covariance(a, 5) / last.covariance(5, 5);
    if (a % 2 == 1) continue;
    optics.at_end.insert({{"beta_" + name, last.covariance(a, a) / last.emittance(a / 2)},
                          {"alpha_" + name, -last.covariance(a, a + 1) / last.emittance(a / 2)}});
    add_column(optics, {name + "_rms", "by the envelope equation, with charge", "m"},
               [&](std::size_t k) { return rows[k].rms(a); });
  }
  add_column(optics, {"delta_rms", "likewise"}, [&](std::size_t k) { return rows[k].rms(5); });
  optics.figures["bunch_charge"] = loaded.charge;
}

/// Those of the matched bunch with this one's emittances, if there is one.
void add_depressed_tunes(Optics& optics, const Machine& machine, const LoadedBunch& loaded) try {
  const auto& [mean, root] = loaded.bunch->form();
  const auto emittance = [&, &all = root](Index a) {
    return std::abs(all.block<2, 2>(a, a).determinant());
  };
  const Eigen::Vector3d tunes =
      loaded.match
          ? loaded.match->tunes
          : lattice::match_bunch(lattice::stretches_of(machine.beamline->design()), loaded.charge,
                                 {emittance(0), emittance(2), emittance(4)}, "")
                .tunes;
  optics.figures.insert({{"depressed_tune_x", tunes[0]},
                         {"depressed_tune_y", tunes[1]},
                         {"depressed_tune_z", tunes[2]}});
} catch (const Error&) {  // NOLINT(bugprone-empty-catch): a line need not have any.
}

/// `starts` are those of the periodic solution, at the first energy.
void add_bunch_optics(Optics& optics, Machine& machine, const std::optional<Starts>& starts,
                      Index periods) {
  const std::vector<lattice::Element> elements = machine.beamline->elements(0);
  const Stretches stretches = lattice::stretches_of(elements);
  const Stretches frozen = lattice::stretches_of(machine.beamline->at_first_energy(0));
  const LoadedBunch loaded = periods > 0 || !starts ? load_bunch(machine) : LoadedBunch{};
  add_twiss(optics, starts ? frozen : stretches, starts ? *starts : starts_of(*loaded.bunch));
  const lattice::Lattice period(stretches);
  add_column(optics, {"kinetic_energy", "of the reference particle", "eV"}, [&](std::size_t k) {
    return (k < elements.size() ? elements[k].reference : reference_at(period, period.end()))
        .kinetic_energy;
  });
  optics.figures["r56"] = lattice::bare_map(period).root(4, 5);
  if (starts) optics.figures["slip_factor"] = -lattice::slip_of(frozen) / period.length();
  if (const double tune = lattice::synchrotron_tune(frozen); tune > 0)
    optics.figures["tune_z"] = tune;
  if (periods > 0) add_bunch_envelope(optics, machine, loaded, periods);
  if (periods > 0 && starts) add_depressed_tunes(optics, machine, loaded);
}

std::optional<Starts> periodic_starts(const Stretches& stretches, const std::string& where,
                                      bool is_needed) {
  try {
    return Starts{lattice::periodic_start(stretches, -small_delta, where),
                  lattice::periodic_start(stretches, 0, where),
                  lattice::periodic_start(stretches, small_delta, where)};
  } catch (const Error&) {
    if (is_needed) throw;
    return std::nullopt;
  }
}

}  // namespace

Optics optics(const Settings& given, OpticsPart part) {
  Machine machine(given, {});
  Settings& settings = machine.settings;
  const std::vector<lattice::Element> elements = machine.beamline->at_first_energy(0);
  const Stretches stretches = lattice::stretches_of(elements);

  Optics found{{{"length", lattice::length_of(elements)}}, {"start"}, {"marker"}};
  if (const Index in_a_turn = lattice::periods_in_a_turn(machine.beamline->design()); in_a_turn > 0)
    found.figures["periods_in_a_turn"] = static_cast<double>(in_a_turn);
  std::vector<double> places{0};
  for (const lattice::Element& element : elements) {
    found.names.push_back(element.name);
    found.kinds.push_back(element.kind);
    places.push_back(places.back() + element.length);
  }
  found.columns.push_back({{"s", si_units.clock_meaning, "m"}, places});

  const bool has_beam = machine.gives_emittance();
  const bool has_own_start =
      machine.gives_sizes() || (machine.table && !machine.table->is_periodic);
  const bool is_matched = settings.flag("beam.matched");
  std::optional<Starts> starts;
  if (is_matched || !has_own_start || settings.count("channel.periods") > 1)
    starts = periodic_starts(stretches, settings.where(lattice::elements_key),
                             is_matched || !has_own_start);
  const bool is_periodic = starts.has_value();
  const bool wants_beam = has_beam && part != OpticsPart::without_charge;
  // The Twiss functions of a line need neither a current nor an emittance.
  if (!has_beam) settings.set("beam.emittance", 1e-6);
  const Index periods = part == OpticsPart::whole_run ? settings.count("channel.periods") : 1;
  if (machine.is_bunch) {
    add_bunch_optics(found, machine, starts, wants_beam ? periods : 0);
    found.remarks = std::move(machine.remarks);
    return found;
  }
  if (!settings.has("beam.current") && !settings.has("beam.perveance"))
    settings.set("beam.perveance", 0.0);
  const Machine::Loaded loaded =
      wants_beam || !is_periodic ? machine.load_beam() : Machine::Loaded{};
  add_twiss(found, stretches, starts ? *starts : starts_of(*loaded.beam));

  if (wants_beam) {
    const lattice::Pair along = add_envelope(found, machine, loaded, periods);
    found.figures["perveance"] = loaded.perveance;
    // The phases of a line's rays mean something only while they keep to their planes.
    const bool keeps_planes =
        std::ranges::all_of(stretches, [](const auto& one) { return one.larmor_rate == 0; });
    if (const auto tunes = is_periodic    ? matched_tunes(machine, loaded)
                           : keeps_planes ? std::optional(along)
                                          : std::nullopt)
      found.figures.insert(
          {{"depressed_tune_x", tunes->at(0)}, {"depressed_tune_y", tunes->at(1)}});
  }
  found.remarks = std::move(machine.remarks);
  return found;
}

}  // namespace strobeam::channel
