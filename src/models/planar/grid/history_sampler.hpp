#pragma once

#include <functional>
#include <vector>

#include "models/planar/grid/facts.hpp"
#include "models/planar/grid/problem.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

struct HistoryNode {
  double time = 0;
  PlaneMoments planes;
};

/// What a sampler must remember through a checkpoint.
struct HistoryMemory {
  std::vector<HistoryNode> nodes;  ///< The last few steps.
  double written_to = -1;          ///< The time of the last row.
};

/// Makes history rows from the moments at each step. The moments are smooth in t at fixed tau, so
/// interpolating there and evaluating at tau = t/eps gives the fast oscillations between steps.
class HistorySampler {
 public:
  using Emit = std::function<void(const HistoryRow&)>;

  /// A `spacing` of zero gives a row for each step. `stencil` steps are interpolated through.
  HistorySampler(const Problem& problem, State& state, double spacing, int stencil)
      : problem_(problem), state_(state), spacing_(spacing), stencil_(stencil) {}

  [[nodiscard]] const HistoryMemory& memory() const { return memory_; }
  void restore(HistoryMemory memory) { memory_ = std::move(memory); }

  /// Emits the rows that are now known. The end of the run always has a row.
  void add(HistoryNode node, const Emit& emit);

 private:
  void emit_through(double time, const Emit& emit);
  void emit_at(double time, const Emit& emit);
  [[nodiscard]] HistoryRow interpolated_row(double time) const;

  const Problem& problem_;
  State& state_;
  double spacing_;
  int stencil_;
  HistoryMemory memory_;
};

/// The steps through which to interpolate, so as not to spoil the accuracy of a scheme.
inline int history_stencil(const SchemeFacts& scheme) {
  if (scheme.fast_time == FastTime::closed_form) return 1;
  return scheme.accuracy.order_in_time > 2 && !scheme.accuracy.order_in_epsilon ? 6 : 4;
}

}  // namespace strobeam
