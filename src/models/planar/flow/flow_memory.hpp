#pragma once

#include <deque>

#include "models/planar/flow/picture.hpp"
#include "models/planar/flow/track.hpp"

namespace strobeam::flow {

/// The chain that leads back from a track's trunk to time zero. Undoing every kick would make the
/// cost of snapshots quadratic in the run's length, so old kicks are folded into maps on grids:
/// each stays smooth, though their product does not.
class FlowMemory {
 public:
  /// How long a stretch of time one map covers.
  static double fold_interval(const Problem& problem);

  void add(Link link) { links_.push_back(std::move(link)); }
  /// Folds the latest kicks if it is time to, and if a map can hold them within the tolerance.
  void fold_if_due(const SchemeContext& context, Engine& engine, Track& track);

  /// On to a branch, if that has any kicks.
  [[nodiscard]] Chain chain(const Link& branch) const;
  [[nodiscard]] std::deque<Link>& links() { return links_; }

  template <class Archive>
  friend void fields(Archive& archive, FlowMemory& memory) {
    archive(memory.links_, memory.settled_, memory.last_fold_, memory.points_per_cell_,
            memory.failures_);
    for (Link& link : memory.links_) archive(link.address);
  }

 private:
  std::deque<Link> links_;
  Index settled_ = 0;  ///< Links that will not be folded any more.
  double last_fold_ = 0;
  double points_per_cell_ = 2;  ///< Of a map, in a cell of the field's mesh.
  int failures_ = 0;
};

}  // namespace strobeam::flow
