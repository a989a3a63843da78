#pragma once

#include "markers/track.hpp"

namespace strobeam::markers {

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
};

/// The markers are taken about an orbit, which the host moves as a single particle. At the end of
/// each step their measured mean is moved into that orbit.
class TransverseTrack final : public Track {
 public:
  TransverseTrack(const Problem& problem, const Resolution& resolution, Engine& engine,
                  const Ranks& ranks);

  void start() override;
  SavedArray save(const std::string& name, bool single, nlohmann::json& notes) override;
  void load(const std::string& name, const nlohmann::json& notes,
            const StoredState& stored) override;
  void add_tracers(TracerPoints points, bool in_laboratory) override;
  [[nodiscard]] std::vector<double> carried() const override { return cloud_->carried(); }

  [[nodiscard]] const Motion& motion() const override { return *motion_; }
  [[nodiscard]] double transmission() const override { return measured_.total / first_total_; }
  /// The beam's mass over the problem's.
  [[nodiscard]] double weight() const {
    return measured_.total / (problem_.weighs_itself ? whole_charge : first_total_);
  }

  double begin_advance(double time) override;
  void end_advance() override;
  /// From now on it adds what the trunk does to `moves`.
  void record_in(std::vector<Move>& moves) { moves_ = &moves; }

  void begin_observation(double time, Detail detail) override;
  Observation end_observation() override { return finish_observation({}); }
  Pictures pictures(double time, const Table& table, const PictureBox& box) override;
  Particles particles(double time) override;

  using Observer = std::function<void(const ObservedMarkers&)>;
  Observation observe(double time, Detail detail, const Observer& observer = {}) {
    begin_observation(time, detail);
    return finish_observation(observer);
  }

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
  Observation finish_observation(const Observer& observer);
  /// A mesh that must hold all of the charge is judged by the field between two steps. This finds
  /// that field, if no observation has.
  void settle_mesh();

  const Problem& problem_;
  const Ranks& ranks_;
  std::unique_ptr<Motion> motion_;
  std::unique_ptr<Cloud> cloud_;

  std::vector<Move>* moves_ = nullptr;
  double first_total_ = whole_charge;
  double least_on_mesh_ = 1;  ///< Within this step.
  Measured measured_;
  std::vector<double> losses_;
  Prediction predicted_;
  bool awaits_field_ = false;  ///< To judge the mesh by.
  Index tracer_width_ = coordinates;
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
    std::optional<PhaseMatrix> to_section;  ///< If the tracers are wanted.
  };
  std::optional<Begun> begun_;
};

}  // namespace strobeam::markers
