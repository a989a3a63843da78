#pragma once

#include "base/stored_state.hpp"
#include "diagnostics/tracers.hpp"
#include "fields/self_field.hpp"
#include "markers/resolution.hpp"
#include "optics/moments.hpp"

namespace strobeam::markers {

/// The beam at one time, in the laboratory.
struct Observation {
  Moments moments;
  BeamMatrix envelope;  ///< What the rms envelope equation gives.
  double weight = 1;    ///< The beam's mass over the problem's.
  std::optional<SelfField> field;
  double transmission = 1;  ///< The share of the charge that is left. The moments are that share's.
  double transmission_error = 0;
  std::vector<double> losses;  ///< A tally of the problem's `LossMap`.

  /// Of an observation that was taken with it.
  [[nodiscard]] const SelfField& self_field() const {
    return field.value();  // NOLINT(bugprone-unchecked-optional-access): it throws.
  }
};

/// What a track has done to its cloud, so that it can be undone.
struct Move {
  Index cells;
  std::vector<PlacedKick> kicks;
  std::vector<PlacedAction> actions;
  std::optional<Transfer> map;  ///< After them.

  [[nodiscard]] bool pushes() const { return !kicks.empty() || !actions.empty(); }
};

/// The markers at the end of a branch, where z = orbit + map(xi, delta).
struct ObservedMarkers {
  const Observation& observed;
  Cloud& cloud;
  PhaseVector orbit;
  const Transfer& map;
  const Move& move;
  Symmetry symmetry;
  const std::vector<double>& tracers;  ///< Their xi and any delta, if they were asked for.
};

/// One solution, at one resolution. The markers are taken about an orbit, which the host moves as a
/// single particle. At the end of each step their measured mean is moved into that orbit.
class Track {
 public:
  /// Call `start` or `load` next.
  Track(const Problem& problem, const Resolution& resolution, Engine& engine, const Ranks& ranks);

  void start();
  [[nodiscard]] double transmission() const { return measured_.total / first_total_; }
  /// Gives it tracers: in the laboratory right after `start`, or as
  /// `Cloud::carried` gave them.
  void add_tracers(TracerPoints points, bool in_laboratory);
  [[nodiscard]] std::vector<double> carried() const { return cloud_->carried(); }
  /// Its small things go to `notes`.
  SavedArray save(const std::string& name, bool single, nlohmann::json& notes);
  void load(const std::string& name, const nlohmann::json& notes, const StoredState& stored);

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  [[nodiscard]] const Motion& motion() const { return *motion_; }
  [[nodiscard]] Index steps() const { return place_.steps; }
  [[nodiscard]] double step_start() const {
    return static_cast<double>(place_.steps) * motion_->step_length();
  }
  /// The beam's mass over the problem's.
  [[nodiscard]] double weight() const {
    return measured_.total / (problem_.weighs_itself ? whole_charge : first_total_);
  }
  [[nodiscard]] bool has_passed(double time) const {
    return place_ > motion_->last_place_before(time);
  }

  /// Takes the trunk a bounded way towards `time`. Returns the marker kicks that it took, which are
  /// zero once it is there. Adds what it did to `moves`, if that is given.
  double advance_towards(double time, std::vector<Move>* moves = nullptr) {
    const double work = begin_advance(time);
    end_advance(moves);
    return work;
  }
  /// Its two halves. Tracks that have all begun work beside each other.
  double begin_advance(double time);
  void end_advance(std::vector<Move>* moves = nullptr);

  struct Detail {
    bool field = false;
    bool tracers = false;
  };
  using Observer = std::function<void(const ObservedMarkers&)>;
  /// The trunk must have come to `time`, and stays as it is.
  Observation observe(double time, Detail detail, const Observer& observer = {}) {
    begin_observation(time, detail);
    return end_observation(observer);
  }
  /// Its two halves, likewise.
  void begin_observation(double time, Detail detail);
  Observation end_observation(const Observer& observer = {});

 private:
  /// What the host knows of xi within a step. The covariances follow the envelope equation.
  struct Prediction {
    PhaseVector orbit;
    BeamMatrix from_step;  ///< From the markers' own at the last stop. The mesh follows it.
    BeamMatrix from_start;
    /// The kicks of an exact linear field, which the markers get only with the next map.
    Transfer owed;
  };

  [[nodiscard]] double charge() const { return problem_.charge * weight(); }
  /// The stages from `first` up to `last`, and with `to_end` the lenses after them.
  Move place(const Segment& segment, Index first, Index last, bool to_end,
             Prediction& prediction) const;
  [[nodiscard]] Mesh mesh_for(const Ellipse& beam) const;
  /// `centre` is the mesh's, in the laboratory.
  [[nodiscard]] PlacedKick place_kick(const Kick& kick, const Ellipse& beam,
                                      const PhaseVector& centre) const;
  /// Takes the mean, the charge and the covariance from the sums of xi.
  void measure(const PowerSums& sums);
  void widen_mesh(double outside);
  /// A mesh that must hold all of the charge is judged by the field between two steps. This finds
  /// that field, if no observation has.
  void settle_mesh();

  const Problem& problem_;
  const Ranks& ranks_;
  Resolution resolution_;
  std::unique_ptr<Motion> motion_;
  std::unique_ptr<Cloud> cloud_;

  Place place_;
  Index cells_;
  double first_total_ = whole_charge;
  double least_on_mesh_ = 1;  ///< Within this step.
  Measured measured_;
  std::vector<double> losses_;
  Prediction predicted_;
  bool awaits_field_ = false;      ///< To judge the mesh by.
  std::optional<PowerSums> sums_;  ///< Of xi, while they are known.

  /// Between the halves of an advance or an observation.
  struct Begun {
    Move move;
    Transfer to_end;
    Transfer of_markers;  ///< The same about the orbit, with what they are owed.
    Index kicks = 0;
    PhaseVector orbit = PhaseVector::Zero();
    BeamMatrix envelope;
    std::optional<Mesh> mesh;
    Images images{};
    bool measures = false;
  };
  std::optional<Begun> begun_;
};

}  // namespace strobeam::markers
