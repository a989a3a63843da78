#pragma once

#include <memory>

#include "base/output.hpp"
#include "fast_time/schedule.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/resolution.hpp"
#include "models/planar/flow/words.hpp"
#include "particles/particles.hpp"

namespace strobeam::flow {

/// The markers at one time.
struct Observation {
  std::vector<Link> branch;  ///< From the trunk on to that time.
  Moments moments;
  double reach = 0;
  Points probes;
  Profiles profiles;  ///< Along r at that time.
  NamedArrays halo;   ///< It comes with the profiles.
  Particles particles;
};

/// One set of markers on its way through time. Only `step` changes it, so the times at which a run
/// is looked at change nothing later.
class Track {
 public:
  Track(const Problem& problem, const Ranks& ranks, Engine& engine, Role role,
        const Resolution& resolution, std::span<const SamplePoint> probes);
  Track(const Problem& problem, Engine& engine, Role role, WordReader& words,
        const std::string& name, const StoredState& stored);
  /// Its small things go to `words`.
  SavedArray save(const std::string& name, WordWriter& words);

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  [[nodiscard]] const Schedule& schedule() const { return schedule_; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] double trunk_time() const { return schedule_.time_after(steps_); }
  /// The steps that the trunk has still to take before `time`. Negative if it has passed it.
  [[nodiscard]] Index steps_to(double time) const { return schedule_.steps_until(time) - steps_; }
  /// Roughly.
  [[nodiscard]] double marker_kicks_in_a_step() const {
    return static_cast<double>(count_ * sweeps_in_a_leap * resolution_.pace.angles);
  }
  [[nodiscard]] double first_reach() const { return markers_.first_reach; }
  [[nodiscard]] bool has_halo() const { return markers_.halo_chunks > 0; }

  std::vector<Link> step();
  /// For a companion. A GPU takes the step while the host goes on to the main track.
  void begin_step();

  /// What an observation should hold besides the moments.
  enum class Detail { none, probes, probes_and_profiles, particles };
  /// At a time with no `steps_to` it, which it reaches in so many `leaps`.
  Observation observe(double time, Detail detail, int leaps = 1);
  /// The moments through the period that begins so many `periods` after the trunk, at the ends of
  /// equal `intervals`. They are in the frame that the tension carries along from its beginning.
  std::vector<Moments> moments_through_period(double periods, Index intervals);

 private:
  /// Kicks in the frame of their list's start, and the tension's map over all of it.
  struct Motion {
    std::vector<Kick> kicks;
    Matrix map;
    double stretch = 1;  ///< The most by which a kick's r can exceed the radius in that frame.
  };
  [[nodiscard]] Motion motion_of(const KickList& list) const;
  /// Moves the cloud, whose markers are within `sums`' reach, and updates those.
  std::vector<Link> move(const Motion& motion, MarkerSums& sums);
  RadialMesh queue(const Motion& motion, const MarkerSums& sums);
  const Motion& next_motion();
  void finish_step();
  void make_cloud(Engine& engine, Role role);
  void measure();
  [[nodiscard]] RadialMesh mesh_for(double reach) const;

  const Problem& problem_;
  Resolution resolution_;
  Schedule schedule_;
  MarkerSet markers_;  ///< Without the points and charges, which are the cloud's.
  Index count_ = 0;
  Index probes_ = 0;
  Index steps_ = 0;
  std::unique_ptr<Cloud> cloud_;
  MarkerSums sums_;             ///< At the trunk.
  std::optional<Motion> step_;  ///< The last. A leap is the same every time.
  bool is_stepping_ = false;
};

/// A mesh of that spacing for markers within `reach`, or a coarser one if that takes more cells.
RadialMesh mesh_within(double reach, double spacing, double most_cells);

}  // namespace strobeam::flow
