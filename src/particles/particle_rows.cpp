#include "particles/particle_rows.hpp"

#include <algorithm>
#include <map>

namespace strobeam {

using Role = TableColumn::Role;

ParticleRows::ParticleRows(std::vector<TableColumn> columns, std::optional<Living> living)
    : columns_(std::move(columns)),
      living_(living.value_or(std::ranges::count(columns_, "state", &TableColumn::name) > 0
                                  ? Living::positive
                                  : Living::one)),
      has_stations_(std::ranges::count(columns_, Role::station, &TableColumn::role) > 0),
      spreads_(columns_.size()) {}

void ParticleRows::start_again() {
  particles_ = {.lost = particles_.lost};
  stations_.clear();
  std::ranges::fill(spreads_, RunningSpread{});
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
  for (std::size_t k = 0; k < row.size(); ++k) {
    if (columns_[k].role == Role::momentum_error) spreads_[k].add(row[k], 1);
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
  for (Index k = 0; k < particles_.size(); ++k) {
    if (is_last(stations_[k])) kept.add(particles_.points[k], particles_.weights[k]);
  }
  kept.at_other_stations = particles_.size() - kept.size();
  particles_ = std::move(kept);
}

/// Where a column's unit is unknown, any spread in it counts as one that may matter.
double ParticleRows::momentum_spread(const Particle& reference) const {
  const std::map<std::string, double> energies{{"ev", 1}, {"kev", 1e3}, {"mev", 1e6}, {"gev", 1e9}};
  const double beta = reference.is_known() ? reference.beta() : 1;
  double largest = 0;
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const auto& [name, unit, role, scale] = columns_[k];
    const double rms = spreads_[k].rms();
    if (rms == 0) continue;
    double spread = INFINITY;
    if (name == "delta" || name == "dp/p" || name == "pt")
      spread = rms * (unit == "%" ? 1e-2 : 1) / (name == "pt" ? beta : 1);
    if (energies.contains(unit) && reference.mass > 0 && reference.kinetic_energy > 0)
      spread = rms * energies.at(unit) / (reference.beta() * reference.momentum());
    if (name == "pz" && spreads_[k].mean > 10 * rms) spread = rms / spreads_[k].mean;
    largest = std::max(largest, spread);
  }
  return largest;
}

void ParticleRows::move_to(Particles& particles, const Particle& reference) {
  keep_last_station();
  particles_.format = particles.format;
  particles_.reference = particles.reference;
  particles_.momentum_spread = momentum_spread(reference);
  for (const TableColumn& column : columns_) {
    if (column.role >= Role::momentum_error && !column.name.empty() && column.name != "-")
      particles_.dropped.push_back(column.name);
  }
  particles = std::move(particles_);
}

}  // namespace strobeam
