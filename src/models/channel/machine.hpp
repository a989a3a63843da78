// A channel's case as it is read: first the lattice, and then the beam.
#pragma once

#include <memory>
#include <optional>

#include "lattice/beamline.hpp"
#include "lattice/lattice_file.hpp"
#include "lattice/matching.hpp"
#include "markers/beam/beam_settings.hpp"
#include "model/plan.hpp"

namespace strobeam::channel {

inline constexpr markers::PlaneKeys normalised_keys{
    "beam.normalised_emittance", "beam.normalised_emittance_x", "beam.normalised_emittance_y"};
inline constexpr std::array dispersion_keys{"beam.dispersion_x", "beam.dispersion_px",
                                            "beam.dispersion_y", "beam.dispersion_py"};
inline constexpr std::array station_keys{"output.rows_at", "output.snapshots_at"};

/// The polynomials in delta hold up to this.
inline constexpr double largest_delta = 0.3;

class Machine {
 public:
  Machine(Settings of, const PlanOptions& options);

  /// With a table's elements and particle in its place, so that a run's files need nothing else.
  Settings settings;
  Remarks remarks;
  std::optional<lattice::LatticeFile> table;
  Particle particle;
  std::shared_ptr<const lattice::Beamline> beamline;
  std::string beam_checksum;
  bool is_bunch = false;
  std::optional<markers::FileBunch> file_bunch;

  /// Whether the case says how wide the beam is, and how large its emittance is.
  [[nodiscard]] bool gives_sizes() const;
  [[nodiscard]] bool gives_emittance() const;

  [[nodiscard]] markers::Emittances normalised_emittances() const;
  /// Gives a beam without sizes those of the table.
  void take_table_start();

  struct Loaded {
    double perveance;
    std::shared_ptr<const markers::Beam> beam;
    std::optional<lattice::Match> match;
  };
  /// A coasting one. It may be called once.
  Loaded load_beam();

 private:
  void take_particle();
  void read_beam_file(const Particle& of_table, const PlanOptions& options);

  markers::FileBeam file_;
};

}  // namespace strobeam::channel
