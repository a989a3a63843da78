// What the solver is asked to do, in terms that every model with these markers shares.
#pragma once

#include <functional>
#include <string>

#include "fields/field.hpp"
#include "markers/beam/beam.hpp"
#include "markers/losses.hpp"
#include "model/solver.hpp"
#include "optics/motion.hpp"
#include "particles/species.hpp"

namespace strobeam::markers {

class Report;
class Track;
struct Problem;
struct Resolution;

/// It holds what the tracks share, and must outlive them.
using TrackMaker = std::function<std::unique_ptr<Track>(const Resolution&)>;
TrackMaker transverse_tracks(const Problem& problem, const SolverContext& context, bool single);

/// The names of the clock, the coordinates and the units, in a model's files.
struct Units {
  const char* clock = "time";
  const char* clock_meaning = "time";
  const char* length = "1";  ///< Also of the emittances and beta.
  const char* angle = "1";
  const char* per_length = "1";
  const char* per_area = "1";
  const char* mixed = "1";  ///< Of the covariance.
  bool are_si = false;
  Names coordinates = coordinate_names;
  const char* momentum = "momentum";  ///< What the second and fourth of them are.
  std::array<std::string_view, 4> tracer_keys{"tracers.x", "tracers.px", "tracers.y", "tracers.py"};
  const char* of_clock = "1";
  double momentum_scale = 1;  ///< What a momentum of 1 is in the files.

  /// Of six.
  [[nodiscard]] const char* coordinate(Index a) const {
    return a < 4 ? coordinates.at(a) : bunch_coordinate_names.at(a);
  }
};

struct Problem {
  Units units;
  std::shared_ptr<const BeamOutline> beam;
  std::shared_ptr<const Dynamics> dynamics;
  std::shared_ptr<const Report> report;
  decltype(&transverse_tracks) tracks = transverse_tracks;
  std::shared_ptr<const Field> field{std::shared_ptr<void>(), &open_field()};
  /// The momenta gain `charge` E, where div E = n and n has the integral 1. A bunch's is in
  /// coulombs.
  double charge = 0;
  double mass = 1;  ///< The integral of f, as the files give it.
  /// Whether those two are only a survey's, which each track corrects by its markers' weights.
  bool weighs_itself = false;
  Particle reference;  ///< In a model with units, as far as it is known.
  std::string input_checksum;
  Stepping first_stepping;
  double mesh_factor = 1;           ///< On the first mesh, for what the beam will become.
  bool rows_at_every_step = false;  ///< Even if `output.history_dt` is given.
  /// Further places within every step, ascending.
  std::vector<double> rows_within_step;
  std::vector<double> snapshots_within_step;
  double turn_length = 0;  ///< Of a model that counts turns.
  LossMap losses;
  std::string_view end_key = "time.end";
  double end = 0;

  /// Of a problem in four dimensions.
  [[nodiscard]] const TransverseDynamics& transverse() const {
    return dynamic_cast<const TransverseDynamics&>(*dynamics);
  }
  [[nodiscard]] const Beam& transverse_beam() const { return dynamic_cast<const Beam&>(*beam); }
};

}  // namespace strobeam::markers
