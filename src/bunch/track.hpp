#pragma once

#include "bunch/beam.hpp"
#include "bunch/cloud.hpp"
#include "markers/track.hpp"

namespace strobeam::bunch {

/// Some actions, and then at most one self kick, which is of no cells if there is none.
struct Leg {
  std::vector<Action> actions;
  KickField field;
};

/// A bunch's delta changes at every kick, and its motion is not linear in that. So its markers are
/// stored as they lie in the laboratory, and the device lays each mesh on them.
class Track final : public markers::Track {
 public:
  Track(const markers::Problem& problem, const markers::Resolution& resolution, Engine& engine);

  void start() override;
  SavedArray save(const std::string& name, bool single, nlohmann::json& notes) override;
  void load(const std::string& name, const nlohmann::json& notes,
            const StoredState& stored) override;
  void add_tracers(TracerPoints points, bool /*in_laboratory*/) override {
    cloud_->carry(points.values);
  }
  [[nodiscard]] std::vector<double> carried() const override {
    return cloud_->run({.reads_carried = true}).carried;
  }

  [[nodiscard]] const Motion& motion() const override { return *motion_; }
  [[nodiscard]] double transmission() const override { return total_ / first_total_; }

  double begin_advance(double s) override;
  void end_advance() override;
  void begin_observation(double s, Detail detail) override { begin_branch(s, detail, true); }
  markers::Observation end_observation() override { return end_branch({}); }
  markers::Pictures pictures(double s, const Table& table, const markers::PictureBox& box) override;
  Particles particles(double s) override;

  /// Takes the markers themselves from the start to `s`, and tells of each leg on the way.
  void retrace(double s, const std::function<void(Leg)>& take);

 private:
  /// The stages of a segment from the kick `first` up to `last`, and with `to_end` the actions
  /// after them.
  struct Begun {
    const Segment* segment = nullptr;
    Index first = 0;
    Index last = 0;
    bool to_end = false;

    [[nodiscard]] Index first_action() const {
      return first > 0 ? segment->kicks[first - 1].actions_before : 0;
    }
  };

  [[nodiscard]] Work work_of(const Begun& part) const;
  void add_losses(const Begun& part, const Outcome& outcome, std::vector<double>& tally) const;
  void widen_mesh();
  void begin_branch(double s, Detail detail, bool may_round);
  /// The `observer` is called while the cloud still shows the branch.
  markers::Observation end_branch(const std::function<void(const markers::Observation&)>& observer);

  const markers::Problem& problem_;
  const Dynamics& dynamics_;
  std::unique_ptr<Motion> motion_;
  std::unique_ptr<Cloud> cloud_;
  double first_total_ = 0;
  double total_ = 0;
  double most_outside_ = 0;  ///< Since the mesh was last judged.
  std::vector<double> losses_;
  std::optional<PowerSums> sums_;  ///< While they are known.

  Begun begun_;  ///< Between the halves of an advance or an observation.
  Segment branch_;
  double observed_at_ = 0;
  bool has_left_trunk_ = false;  ///< Whether the markers themselves are on the branch.
  std::function<void(Leg)> take_leg_;
};

markers::TrackMaker tracks(const markers::Problem& problem, const SolverContext& context,
                           bool single);

}  // namespace strobeam::bunch
