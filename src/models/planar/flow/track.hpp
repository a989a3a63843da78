#pragma once

#include <memory>
#include <optional>

#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/resolution.hpp"
#include "leaps/words.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam::flow {

/// One set of markers on its way through time. A branch leaves the trunk as it was, so that the
/// times at which a run is looked at change nothing later.
class Track {
 public:
  Track(const SchemeContext& context, Engine& engine, const Resolution& resolution,
        const Schedule& schedule);
  Track(const SchemeContext& context, Engine& engine, WordReader& stored);
  void save(WordWriter& writer);

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  [[nodiscard]] const Schedule& schedule() const { return schedule_; }
  /// Without the points and charges, which are the cloud's.
  [[nodiscard]] const MarkerSet& markers() const { return markers_; }
  [[nodiscard]] double trunk_time() const { return schedule_.time_after(steps_); }
  /// The steps that the trunk has still to take before `time`. Negative if it has passed it.
  [[nodiscard]] Index steps_to(double time) const { return schedule_.steps_until(time) - steps_; }

  Link step();
  /// For a time with no `steps_to` it. The calls below tell of the markers there.
  const Link& branch_to(double time);

  [[nodiscard]] Moments moments() const { return moments_of(sums_); }
  [[nodiscard]] double reach() const { return std::sqrt(sums_.reach_squared); }
  Points probe_positions() { return cloud_->positions(markers_.probes); }
  /// Each plane's moments are taken as the fast phase next passes it.
  PlaneMoments moments_ahead(double time);
  /// Fills in rho and the self field at the snapshot's axis.
  void add_profiles(Snapshot& snapshot);

 private:
  void load(Engine& engine);
  void return_to_trunk();
  Link pass(std::vector<Kick> kicks);
  [[nodiscard]] RadialMesh mesh() const;
  [[nodiscard]] RadialMesh mesh_for_kicks() const {
    return problem_.self_field ? mesh() : RadialMesh{};
  }
  [[nodiscard]] Moments moments_of(const MarkerSums& sums) const;

  const Problem& problem_;
  Resolution resolution_;
  Schedule schedule_;
  MarkerSet markers_;
  Index steps_ = 0;
  std::unique_ptr<Cloud> cloud_;
  MarkerSums sums_;
  MarkerSums trunk_sums_;
  Link branch_;
  double branch_time_ = -1;
};

}  // namespace strobeam::flow
