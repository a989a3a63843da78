// The signs that a grid no longer holds or resolves the beam.
#pragma once

#include <functional>
#include <span>

#include "models/planar/grid/scheme.hpp"

namespace strobeam {

class GridWatch {
 public:
  explicit GridWatch(const SchemeContext& context)
      : problem_(context.problem), ranks_(context.ranks), listener_(context.listener) {}

  /// `filtered` gives the solution now, on the root rank.
  void watch_wall(std::span<const double> times, std::span<const Moments> means,
                  const std::function<std::vector<double>()>& filtered);
  void watch_emittance(const HistoryRow& row) const;
  /// `tau_tail` is the share of the L2 norm in the highest quarter of the tau modes.
  void watch_resolution(const Snapshot& snapshot, double tau_tail) const;
  /// For a snapshot of exact values, which the box only frames.
  void watch_frame(const Snapshot& snapshot, const HistoryRow& row) const;

 private:
  const Problem& problem_;
  const Ranks& ranks_;
  Listener& listener_;
  double examined_wall_square_ = 0;
};

}  // namespace strobeam
