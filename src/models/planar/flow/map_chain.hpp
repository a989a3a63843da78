#pragma once

#include <deque>
#include <functional>
#include <span>

#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/words.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::flow {

/// The links that lead back from a track's trunk to time zero. Undoing every kick would make the
/// cost of snapshots quadratic in the run's length, so old kicks are folded into maps on grids:
/// each stays smooth, though their product does not.
class MapChain {
 public:
  void add(std::vector<Link> links);

  struct Folding {
    double reach;  ///< Of the beam.
    double mesh;   ///< Of the field. The map is finer.
    bool mirrored;
    /// Whether the chain would still be accurate enough.
    std::function<bool(const Chain&)> accepts;
  };
  /// Replaces the links since the last fold by the coarsest map that is accepted, if there is one.
  void fold(Engine& engine, const Ranks& ranks, const Folding& folding, double time);
  /// Whether `interval` has passed since the last fold, and folds have not kept failing.
  [[nodiscard]] bool is_due(double time, double interval) const;

  /// On to the end of a branch.
  [[nodiscard]] Chain chain(std::span<const Link> branch = {}) const;
  [[nodiscard]] std::deque<Link>& links() { return links_; }

  void save(WordWriter& write);
  void load(WordReader& read);

 private:
  std::deque<Link> links_;
  Index settled_ = 0;  ///< Links that will not be folded any more.
  double last_fold_ = 0;
  double points_per_cell_ = 2;  ///< Of a map, in a cell of the field's mesh.
  int failures_ = 0;
};

/// The radians of slow motion that one map covers. With twice that, it is ten times as wrong.
inline constexpr double radians_in_a_map = 7;

}  // namespace strobeam::flow
