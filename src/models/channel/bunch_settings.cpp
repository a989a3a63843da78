#include "models/channel/bunch_settings.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "lattice/elements.hpp"
#include "lattice/particle.hpp"
#include "markers/plan.hpp"

namespace strobeam::channel {
namespace {

using lattice::BunchShape;
using markers::PlaneSizes;

constexpr const char* spread_key = "beam.momentum_spread";
constexpr std::array length_keys{"beam.z_rms", "beam.beta_z",  "beam.emittance_z",
                                 spread_key,   "beam.alpha_z", "beam.mismatch_z"};

void refuse_each(const Settings& settings, std::span<const char* const> keys, const char* beside) {
  for (const char* key : keys) markers::refuse_beside(settings, key, beside);
}

/// Two of the length, beta, the emittance and the spread give the others, and the length alone a
/// cold bunch.
PlaneSizes given_length(const Settings& settings) {
  std::vector<const char*> given;
  std::ranges::copy_if(std::span(length_keys).first(4), std::back_inserter(given),
                       [&](const char* key) { return settings.has(key); });
  if (given.size() > 2)
    refuse("{} cannot be given with both {} and {}, which set it; remove one of the three",
           settings.where(given[2]), given[0], given[1]);
  const double alpha = settings.number("beam.alpha_z");
  const double beta = settings.number("beam.beta_z");
  const double uncorrelated = settings.number(spread_key) / std::hypot(1, alpha);
  double emittance = settings.number("beam.emittance_z");
  double rms = settings.number("beam.z_rms");
  if (rms == 0)
    rms = beta > 0           ? std::max(std::sqrt(emittance * beta), beta * uncorrelated)
          : uncorrelated > 0 ? emittance / uncorrelated
                             : 0;
  if (rms == 0)
    refuse(
        "{}: the bunch has no length; give beam.z_rms with beam.momentum_spread, or "
        "beam.emittance_z with beam.beta_z",
        settings.source);
  if (emittance == 0) emittance = beta > 0 ? rms * rms / beta : rms * uncorrelated;
  if (emittance == 0 && alpha != 0)
    refuse("{}: a cold bunch has no alpha; give beam.momentum_spread, or remove it",
           settings.where("beam.alpha_z"));
  return {rms, -alpha * emittance / rms, emittance};
}

/// With the emittance along z that is given, or that makes the given length or spread.
lattice::BunchMatch matched_bunch(const Machine& machine, double charge,
                                  const std::array<double, 2>& emittances) {
  const Settings& settings = machine.settings;
  const std::string where = settings.where("beam.matched");
  const lattice::Stretches stretches = lattice::stretches_of(machine.beamline->design());
  const auto match = [&](double with_charge, double emittance) {
    return lattice::match_bunch(stretches, with_charge, {emittances[0], emittances[1], emittance},
                                where);
  };
  refuse_each(settings, std::array{"beam.beta_z", "beam.alpha_z"}, "beam.matched");
  refuse_each(settings, dispersion_keys, "beam.matched");
  if (std::ranges::count_if(length_keys | std::views::take(4),
                            [&](const char* key) { return settings.has(key); }) != 1) {
    // That there is no match at all explains more.
    (void)match(charge, 1e-12 + settings.number("beam.emittance_z"));
    refuse(
        "{}: give exactly one of beam.emittance_z, beam.z_rms and beam.momentum_spread, from which "
        "the match finds the others",
        where);
  }
  if (settings.has("beam.emittance_z")) return match(charge, settings.number("beam.emittance_z"));

  // By secants in the logarithms, from the emittance that a short bunch without charge would need.
  const char* key = settings.has(spread_key) ? spread_key : "beam.z_rms";
  const double wanted = settings.number(key);
  if (wanted == 0) return match(charge, 0);
  const auto miss_of = [&](const lattice::BunchMatch& found) {
    return std::log(found.shape.root.row(key == spread_key ? 5 : 4).norm() / wanted);
  };
  constexpr double tiny = 1e-14;
  double emittance = tiny *
                     std::exp(-2 * miss_of(lattice::match_bunch(
                                       stretches, 0, Eigen::Vector3d(tiny, tiny, tiny), where))) /
                     2;
  double step = 0;
  double last_miss = 0;
  for (int round = 0; round < 25; ++round, emittance *= std::exp(step)) {
    lattice::BunchMatch found = match(charge, emittance);
    const double miss = miss_of(found);
    if (std::abs(miss) < 1e-6) return found;
    // Once the charge sets the length, all further cooling gains less than the last factor of e
    // did.
    if (const double gain = last_miss - miss;
        key != spread_key && step == -1 && gain < std::min(0.2, miss))
      refuse(
          "{}: its own charge keeps even a cold bunch longer than that; give {:.2g} m or more, "
          "raise the voltages or lower the charge",
          settings.where(key), 1.05 * wanted * std::exp(miss));
    step = std::clamp(round == 0 ? -miss : miss * step / (last_miss - miss), -1.0, 0.5);
    last_miss = miss;
  }
  refuse(
      "{}: no matched bunch has that, since its own charge or the bucket forbids it; change it, or "
      "give beam.emittance_z instead",
      settings.where(key));
}

BunchShape given_shape(const Machine& machine, LoadedBunch& loaded) {
  const Settings& settings = machine.settings;
  markers::SizeRules rules{machine.normalised_emittances()};
  BunchShape shape;
  if (settings.flag("beam.matched")) {
    // The match has the sizes, so these are left with the mismatch.
    rules.match = [&](const std::array<double, 2>& emittances) {
      shape = loaded.match.emplace(matched_bunch(machine, loaded.charge, emittances)).shape;
      return std::array<PlaneSizes, 2>{{{1}, {1}}};
    };
  }
  const auto [in_x, in_y] = markers::sizes_of(settings, rules);
  const double mismatch = settings.has("beam.mismatch_z") ? settings.number("beam.mismatch_z") : 1;
  PlaneSizes along = loaded.match ? PlaneSizes{1} : given_length(settings);
  along = {along.rms * mismatch, along.slope * mismatch, along.emittance};
  for (Index a = 0; const auto& [rms, slope, emittance] : {in_x, in_y, along}) {
    if (loaded.match) {
      shape.root.middleCols<2>(a) *= Eigen::Vector2d(rms, 1 / rms).asDiagonal();
    } else {
      shape.root.block<2, 2>(a, a) << rms, 0, slope, emittance / rms;
    }
    a += 2;
  }
  for (Index a = 0; a < markers::coordinates; ++a)
    shape.root.row(a) += settings.number(dispersion_keys.at(a)) * shape.root.row(5);
  return shape;
}

double charge_of(Machine& machine) {
  const Settings& settings = machine.settings;
  if (settings.has(bunch_charge_key) || !machine.file_bunch)
    return settings.number(bunch_charge_key);
  const Particles& particles = machine.file_bunch->particles;
  const double charge =
      particles.charge > 0
          ? particles.charge
          : particles.real_count * std::abs(machine.particle.charge) * elementary_charge;
  // No ring stores so much in a bunch, and ImpactX writes a coasting beam's current in its place.
  constexpr double largest_bunch = 1e-4;
  if (charge > largest_bunch)
    refuse(
        "{}: its particles add up to {:.3g} C, which is more like a current than a bunch's charge; "
        "give beam.current for a coasting beam, or else beam.bunch_charge",
        settings.where("beam.file"), charge);
  machine.remarks.notes.push_back(
      fmt::format("the beam is a bunch, with the file's charge of {:.6g} C", charge));
  return charge;
}

}  // namespace

std::vector<Setting> bunch_settings() {
  constexpr Setting::Number either_sign{-1e12, 1e12};
  return {
      {bunch_charge_key, Setting::Number{0, 1e-2},
       "or the size of a bunch's charge, which makes the beam one"},
      {"beam.z_rms", positive, "a bunch's rms length"},
      {"beam.emittance_z", Setting::Number{0, positive.most}, "its rms emittance in (z, delta)"},
      {"beam.beta_z", positive, "its Twiss parameter beta"},
      {"beam.alpha_z", either_sign, "its Twiss parameter alpha"},
      {"beam.mismatch_z", Setting::Number{1e-3, 1e3}, "a factor on its length"},
      {"beam.z_mean", either_sign, "moves it ahead"},
      {"beam.delta_mean", Setting::Number{-largest_delta, largest_delta}, "moves it in delta"},
      {markers::box_keys[4], positive, "the snapshots' half width in z"},
      {markers::box_keys[5], positive, "the same in delta"},
      {markers::tracer_z_key, Setting::Numbers{}, "the z of each test particle"}};
}

void check_kind_of_beam(const Machine& machine) {
  const Settings& settings = machine.settings;
  const auto fields = settings.get<std::vector<std::string>>("output.fields");
  if (machine.is_bunch) {
    refuse_each(settings, std::array{"beam.current", "beam.perveance"}, bunch_charge_key);
    if (settings.has("beam.f0"))
      refuse("{} cannot be a bunch; give a beam.kind, or its particles in beam.file",
             settings.where("beam.f0"));
    if (settings.text("beam.kind") == "kv")
      refuse(R"({}: no bunch is a KV beam; give "kurth", whose field is linear too)",
             settings.where("beam.kind"));
    if (std::ranges::count(fields, "field") > 0)
      refuse(R"({}: a bunch's snapshots have no "field"; remove it)",
             settings.where("output.fields"));
    if (settings.has("beam.file") && !settings.flag("beam.keep_delta"))
      refuse("{}: a bunch keeps its momenta; remove it", settings.where("beam.keep_delta"));
    return;
  }
  const auto refuse_coasting = [](const std::string& what) {
    refuse(
        "{} is for a bunch, and the beam is coasting; give beam.bunch_charge in place of a "
        "current, or remove it",
        what);
  };
  for (const Setting& setting : bunch_settings()) {
    if (settings.has(setting.key)) refuse_coasting(settings.where(setting.key));
  }
  if (settings.text("beam.kind") == "kurth")
    refuse_coasting(settings.where("beam.kind") + R"(: "kurth")");
  for (const char* field : {"f_z", "line_density"}) {
    if (std::ranges::count(fields, field) > 0)
      refuse_coasting(fmt::format(R"({}: "{}")", settings.where("output.fields"), field));
  }
  for (Index number = 1;
       const Item& item : std::get<std::vector<Item>>(*settings.find(lattice::elements_key))) {
    if (item.formulas.contains("voltage") || item.formulas.contains("kz"))
      refuse_coasting(fmt::format("{}: element {}, a {}{},", settings.where(lattice::elements_key),
                                  number, item.kind, item.kind == "constant" ? " with kz" : ""));
    ++number;
  }
}

LoadedBunch load_bunch(Machine& machine) {
  const Settings& settings = machine.settings;
  lattice::warn_of_units(settings, machine.remarks);
  machine.take_table_start();
  LoadedBunch loaded{charge_of(machine)};
  lattice::BunchVector shift;
  shift << markers::given_mean(settings), settings.number("beam.z_mean"),
      settings.number("beam.delta_mean");

  if (const auto& file = machine.file_bunch) {
    markers::refuse_sizes(
        settings, "beam.file",
        settings.flag("beam.matched") || machine.normalised_emittances() != markers::Emittances{});
    refuse_each(settings, length_keys, "beam.file");
    refuse_each(settings, dispersion_keys, "beam.file");
    loaded.bunch = file->particles.size() > 0
                       ? std::make_shared<bunch::Bunch>(file->particles, shift)
                       : std::make_shared<bunch::Bunch>(file->outline, file->count);
    machine.file_bunch.reset();
  } else {
    BunchShape shape = given_shape(machine, loaded);
    shape.mean += shift;
    loaded.bunch = std::make_shared<bunch::Bunch>(settings.text("beam.kind"), shape);
  }
  constexpr double largest_spread = 0.1;
  if (const double spread = loaded.bunch->form().root.row(5).norm(); !(spread <= largest_spread))
    refuse(
        "{}: the bunch's momenta differ by {:.2g} % rms, and the limit is {:g} %; check its units, "
        "in which z and beam.emittance_z are in m",
        settings.source, 100 * spread, 100 * largest_spread);
  return loaded;
}

}  // namespace strobeam::channel
