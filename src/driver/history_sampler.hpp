#pragma once

#include <functional>
#include <vector>

#include "model/problem.hpp"
#include "schemes/scheme.hpp"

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
  HistorySampler(const Problem& problem, Scheme& scheme, double spacing, int stencil,
                 HistoryMemory& memory, Emit emit)
      : problem_(problem),
        scheme_(scheme),
        spacing_(spacing),
        stencil_(stencil),
        memory_(memory),
        emit_(std::move(emit)) {}

  /// Emits the rows that are now known. The end of the run always has a row.
  void add(HistoryNode node);

 private:
  void emit_through(double time);
  void emit_at(double time);
  [[nodiscard]] HistoryRow interpolated_row(double time) const;

  const Problem& problem_;
  Scheme& scheme_;
  double spacing_;
  int stencil_;
  HistoryMemory& memory_;
  Emit emit_;
};

}  // namespace strobeam
