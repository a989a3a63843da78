#include "particles/particle_rows.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace strobeam {

using Role = TableColumn::Role;

bool is_delta(const TableColumn& column) {
  return column.name == "delta" || column.name == "dp/p";
}

/// Whether it is dx/dz, and no momentum.
bool is_slope(const TableColumn& column) {
  return !column.name.starts_with('p') && (column.unit.ends_with("rad") || column.unit == "1");
}

ParticleRows::ParticleRows(std::vector<TableColumn> columns, std::optional<Living> living)
    : columns_(std::move(columns)),
      living_(living.value_or(std::ranges::count(columns_, "state", &TableColumn::name) > 0
                                  ? Living::positive
                                  : Living::one)),
      has_stations_(std::ranges::count(columns_, Role::station, &TableColumn::role) > 0),
      energy_(columns_.size()) {
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    if (columns_[k].role == Role::momentum_error &&
        (energy_ == columns_.size() || is_delta(columns_[k])))
      energy_ = k;
  }
}

void ParticleRows::start_again() {
  particles_ = {.lost = particles_.lost};
  stations_.clear();
  places_.clear();
}

bool ParticleRows::add(std::span<const double> row) {
  std::array<double, static_cast<int>(Role::momentum_error)> values{0, 0, 0, 0, 1, 1};
  const auto value = [&](Role role) { return values.at(static_cast<int>(role)); };
  for (std::size_t k = 0; k < row.size(); ++k) {
    if (columns_[k].role < Role::momentum_error)
      values.at(static_cast<int>(columns_[k].role)) = row[k] * columns_[k].scale;
  }
  const double status = value(Role::alive);
  const bool lives =
      living_ == Living::one ? status == 1 : status > (living_ == Living::positive ? 0 : 1);
  if (!lives || value(Role::lost) != 0) {
    ++particles_.lost;
    return true;
  }
  if (value(Role::turn) < turn_) return true;
  if (value(Role::turn) > turn_) start_again();
  turn_ = value(Role::turn);
  particles_.add({values[0], values[1], values[2], values[3]}, value(Role::weight));
  if (has_stations_) stations_.push_back(value(Role::station));
  if (energy_ < row.size()) particles_.deltas.push_back(row[energy_]);
  for (std::size_t k = 0; k < row.size(); ++k) {
    if (columns_[k].role == Role::place) places_[k].push_back(row[k]);
  }
  return std::isfinite(values[0] + values[1] + values[2] + values[3] + values[4]);
}

void ParticleRows::keep_last_station() {
  if (stations_.empty()) return;
  const auto [first, last] = std::ranges::minmax(stations_);
  const auto is_last = [&, end = last](double s) { return s >= end - 1e-9 * std::abs(end); };
  // If hardly any two share it, s is each particle's own path, as in elegant.
  std::vector<double> distinct = stations_;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const auto at_last = std::ranges::count_if(stations_, is_last);
  if (is_last(first) || (at_last < 5 && 2 * distinct.size() > stations_.size())) return;
  Particles kept{.lost = particles_.lost};
  decltype(places_) kept_places;
  for (Index k = 0; k < particles_.size(); ++k) {
    if (!is_last(stations_[k])) continue;
    kept.add(particles_.points[k], particles_.weights[k]);
    for (const auto& [column, values] : places_) kept_places[column].push_back(values[k]);
    if (!particles_.deltas.empty()) kept.deltas.push_back(particles_.deltas[k]);
  }
  kept.at_other_stations = particles_.size() - kept.size();
  particles_ = std::move(kept);
  places_ = std::move(kept_places);
}

bool ParticleRows::convert_energies(const Particle& reference, bool is_bmad) {
  const std::map<std::string, double> energies{{"ev", 1}, {"kev", 1e3}, {"mev", 1e6}, {"gev", 1e9}};
  const auto& [name, unit, role, scale] = columns_[energy_];
  std::vector<double>& values = particles_.deltas;
  RunningSpread all;
  for (Index k = 0; k < particles_.size(); ++k)
    all.add(values[k], std::abs(particles_.weights[k]) + 1e-200);
  const bool knows_energy = reference.mass > 0 && reference.kinetic_energy > 0;
  const auto convert = [&](const auto& to_delta) {
    std::ranges::transform(values, values.begin(), to_delta);
    return true;
  };
  const bool is_plain = unit.empty() || unit == "1";
  if ((is_delta(columns_[energy_]) || (name == "pz" && is_bmad)) && (is_plain || unit == "%"))
    return convert([&](double value) { return is_plain ? value : value / 100; });
  if (name == "pt" && is_plain && knows_energy)
    return convert([&](double value) { return reference.delta_at(value * reference.momentum()); });
  if (energies.contains(unit) && knows_energy) {
    // A whole energy may be the kinetic or the total one, so it is taken about its mean.
    const double zero = name.starts_with('d') ? 0 : all.mean;
    const double size = energies.at(unit);
    return convert([&](double value) { return reference.delta_at((value - zero) * size); });
  }
  return name == "pz" && all.mean > 10 * all.rms() &&
         convert([&](double value) { return value / all.mean - 1; });
}

void ParticleRows::convert_places(const Particle& reference, double frequency) {
  const std::map<std::string, double> seconds{{"s", 1},     {"ms", 1e-3},  {"us", 1e-6},
                                              {"ns", 1e-9}, {"ps", 1e-12}, {"fs", 1e-15}};
  const std::map<std::string, double> turns{{"rad", 1 / full_turn}, {"deg", 1.0 / 360}};
  const double beta = reference.mass > 0 ? reference.beta() : 0;
  for (auto& [column, values] : places_) {
    const auto& [name, unit, role, scale] = columns_[column];
    double delay = seconds.contains(unit) ? seconds.at(unit) : 0;
    if (name == "phase" && turns.contains(unit) && frequency > 0)
      delay = turns.at(unit) / frequency;
    const double of_length = name.starts_with('z')                             ? scale
                             : name == "t" && particles_.format == "MAD-X TFS" ? beta
                                                                               : 0;
    const double factor = of_length - delay * beta * light_speed;
    if (factor == 0 || std::ranges::count(values, values[0]) == std::ssize(values)) continue;

    // A time or a phase counts from any moment, so it is taken about its mean.
    RunningSpread all;
    for (Index k = 0; delay > 0 && name != "dt" && k < particles_.size(); ++k)
      all.add(values[k], std::abs(particles_.weights[k]) + 1e-200);
    for (double& value : values) value = factor * (value - all.mean);
    // Bmad's z is a delay times the particle's own speed.
    for (std::size_t k = 0;
         particles_.format == "Bmad" && delay == 0 && beta > 0 && k < particles_.deltas.size(); ++k)
      values[k] *= reference.slowness(particles_.deltas[k]);
    particles_.places = std::move(values);
    particles_.place_name = name;
    return;
  }
}

void ParticleRows::find_charge() {
  const auto weight = std::ranges::find(columns_, Role::weight, &TableColumn::role);
  if (weight == columns_.end()) return;
  const std::map<std::string, double> coulombs{
      {"c", 1}, {"uc", 1e-6}, {"nc", 1e-9}, {"pc", 1e-12}, {"fc", 1e-15}};
  const double sum = std::abs(std::reduce(particles_.weights.begin(), particles_.weights.end()));
  // Xsuite, whose place is zeta, counts real particles by its weights, and leaves them at 1 if it
  // was told of none.
  const bool is_xsuite =
      particles_.place_name == "zeta" && sum != static_cast<double>(particles_.size());
  if (coulombs.contains(weight->unit)) {
    particles_.charge = sum * coulombs.at(weight->unit);
  } else if (weight->name == "charge" && particles_.format == "Bmad") {
    particles_.charge = sum;
  } else if (weight->name == "macrosize" || is_xsuite) {
    particles_.real_count = sum;
  }
}

void ParticleRows::move_to(Particles& particles, const Particle& reference, double frequency) {
  keep_last_station();
  particles_.format = particles.format;
  particles_.reference = particles.reference;
  std::vector<double>& deltas = particles_.deltas;
  const bool varies = !deltas.empty() && std::ranges::count(deltas, deltas[0]) < std::ssize(deltas);
  const bool is_read = !deltas.empty() && convert_energies(reference, particles.format == "Bmad");
  particles_.has_unread_spread = varies && !is_read;
  if (!is_read) deltas.clear();
  convert_places(reference, frequency);
  find_charge();
  particles_.has_slopes = is_slope(*std::ranges::find(columns_, Role::px, &TableColumn::role));
  for (const TableColumn& column : columns_) {
    if (column.role >= Role::momentum_error && !column.name.empty() && column.name != "-" &&
        (!is_read || &column != &columns_[energy_]))
      particles_.dropped.push_back(column.name);
  }
  particles = std::move(particles_);
}

}  // namespace strobeam
