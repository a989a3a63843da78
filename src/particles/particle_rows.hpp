// Which rows of a table or of arrays are the beam: the living ones, at the last turn and station.
#pragma once

#include <cmath>
#include <map>
#include <span>

#include "particles/particles.hpp"
#include "particles/table_columns.hpp"

namespace strobeam {

/// What a status must be for a particle to live.
enum class Living {
  one,        ///< As in openPMD and Bmad, whose other numbers say how it was lost.
  positive,   ///< As Xsuite's `state`.
  above_one,  ///< As in Astra, where 1 is passive.
};

class ParticleRows {
 public:
  /// The columns' units must be settled. By default the name of the status tells its rule.
  explicit ParticleRows(std::vector<TableColumn> columns, std::optional<Living> living = {});

  /// With a value for each column, in its own unit. False if a living particle's is not finite.
  bool add(std::span<const double> row);
  void start_again();
  [[nodiscard]] Index size() const { return particles_.size(); }

  /// Gives `particles` the points, and what else the rows tell.
  /// `frequency` is that of any phases.
  void move_to(Particles& particles, const Particle& reference, double frequency = 0);

 private:
  void keep_last_station();
  /// From the values of the column `energy_`. False if its meaning is not known.
  bool convert_energies(const Particle& reference, bool is_bmad);
  /// From the first column whose meaning is known, and whose values differ.
  void convert_places(const Particle& reference, double frequency);
  void find_charge();

  std::vector<TableColumn> columns_;
  Living living_;
  bool has_stations_;
  Particles particles_;
  std::vector<double> stations_;
  std::map<std::size_t, std::vector<double>> places_;  ///< By column, in its own unit.
  std::size_t energy_;  ///< The column that tells delta best, or one beyond the last.
  double turn_ = -INFINITY;
};

}  // namespace strobeam
