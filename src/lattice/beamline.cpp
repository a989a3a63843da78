#include "lattice/beamline.hpp"

#include <cmath>
#include <random>

#include "base/fail.hpp"
#include "case/constants.hpp"
#include "lattice/elements.hpp"

namespace strobeam::lattice {
namespace {

constexpr const char* errors_key = "channel.errors";
constexpr std::array<Setting::Field, 4> error_fields{
    {{"x_offset", "m"}, {"y_offset", "m"}, {"tilt", "rad"}, {"strength", "1"}}};

/// The standard fixes what its engines give, and not what its distributions do.
double unit_gaussian(std::mt19937_64& random) {
  const auto uniform = [&] { return 0x1p-53 * (static_cast<double>(random() >> 11) + 0.5); };
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(full_turn * uniform());
}

/// An error leaves the reference orbit where it is, so what it does to a bend's field is a kick.
void add_error(std::size_t field, double error, Element& element) {
  const std::complex<double> angle = element.angle;
  if (field < 2) {
    element.offset.at(field) += error;
  } else if (field == 2) {
    element.tilt += error;
    element.angle *= std::polar(1.0, error);
    element.add_strength(0, angle - element.angle);
  } else {
    element.scale_strengths(1 + error);
    element.add_strength(0, error * angle);
  }
}

}  // namespace

std::vector<Setting> error_settings() {
  Setting::Items items{.common = {{"of", "", Setting::Field::Form::text}}, .most = 1000};
  items.common.insert(items.common.end(), error_fields.begin(), error_fields.end());
  return {
      {errors_key, items, "rms errors of the elements of a kind or name, as a list"},
      {"channel.seed", Setting::Count{0, 4'294'967'295}, "from which they are drawn; by default 0"},
      {"channel.new_errors", Setting::Flag{},
       "whether each period draws its own, as in a line of equal cells"}};
}

Beamline::Beamline(std::vector<Element> design, const Settings& settings)
    : design_(std::move(design)),
      seed_(static_cast<std::uint32_t>(settings.count("channel.seed"))),
      draws_anew_(settings.flag("channel.new_errors")) {
  for (const Item& item : settings.get<std::vector<Item>>(errors_key)) {
    const std::string where =
        fmt::format("{}: entry {}", settings.where(errors_key), errors_.size() + 1);
    if (!item.texts.contains("of") || item.formulas.empty())
      refuse(
          "{} needs its elements and an rms error, as in {{ of = \"quadrupole\", x_offset = 1e-4 "
          "}}",
          where);
    Errors& errors =
        errors_.emplace_back(Errors{elements_called(design_, item.texts.at("of"), where)});
    for (std::size_t k = 0; k < error_fields.size(); ++k) {
      const auto found = item.formulas.find(error_fields.at(k).name);
      if (found == item.formulas.end()) continue;
      const double rms = errors.rms.at(k) = evaluate(settings, found->second, where);
      if (rms < 0 || rms > 0.5)
        refuse("{}: {} is {:g}; give an rms from 0 to 0.5, in m, in rad or as a share", where,
               found->first, rms);
    }
  }
  for (const char* key : {"channel.seed", "channel.new_errors"}) {
    if (errors_.empty() && settings.has(key) && (draws_anew_ || seed_ != 0))
      refuse("{} would change nothing, since there are no channel.errors; give some, or remove it",
             settings.where(key));
  }
}

bool Beamline::accelerates() const {
  return std::ranges::any_of(
      design_, [](const Element& one) { return one.cavity && one.cavity->design_gain != 0; });
}

std::vector<Element> Beamline::elements(Index period) const {
  std::vector<Element> all = at_first_energy(period);
  if (!accelerates()) return all;
  const Particle first = all[0].reference;
  Particle reference = first;
  for (const Element& element : all) {
    if (element.cavity)
      reference.kinetic_energy +=
          static_cast<double>(period) * std::abs(first.charge) * element.cavity->design_gain;
  }
  for (Element& element : all) {
    if (element.follows_rigidity) element.scale_strengths(first.momentum() / reference.momentum());
    element.reference = reference;
    if (!element.cavity) continue;
    element.cavity->accelerates = true;
    reference = element.cavity->after(reference);
    if (std::min(reference.kinetic_energy, element.reference.kinetic_energy) <= 0)
      refuse(
          "{}: the cavities bring the reference particle to rest by period {}; a phase of 0 "
          "degrees accelerates, so mend their phases, or lower channel.periods",
          elements_key, period + 1);
  }
  return all;
}

std::vector<Element> Beamline::at_first_energy(Index period) const {
  std::vector<Element> all = design_;
  for (std::uint32_t entry = 0; entry < errors_.size(); ++entry) {
    for (std::uint32_t field = 0; field < error_fields.size(); ++field) {
      const double rms = errors_[entry].rms.at(field);
      if (rms == 0) continue;
      // Each has a stream of its own, so that adding one error leaves the others as they were.
      std::seed_seq seeds{seed_, static_cast<std::uint32_t>(draws_anew_ ? period : 0), entry,
                          field};
      std::mt19937_64 random(seeds);
      for (const std::size_t k : errors_[entry].elements)
        add_error(field, rms * unit_gaussian(random), all[k]);
    }
  }
  return all;
}

std::shared_ptr<const Lattice> Beamline::lattice(Index period) const {
  if (period > 0 && !latest_.contains(period) && !varies()) period = 0;
  if (!latest_.contains(period)) {
    std::erase_if(latest_, [&](const auto& entry) {
      return entry.first != 0 && std::abs(entry.first - period) > 1;
    });
    latest_[period] = std::make_shared<Lattice>(stretches_of(elements(period)));
  }
  return latest_.at(period);
}

}  // namespace strobeam::lattice
