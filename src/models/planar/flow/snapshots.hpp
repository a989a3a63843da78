// What flow's two solvers give out, and read back, in the same way.
#pragma once

#include <deque>

#include "model/solver.hpp"
#include "models/planar/flow/picture.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam::flow {

struct FlowAtSnapshot {
  double time;
  double error_estimate;
  std::deque<Link>& trunk;  ///< Its links learn their addresses in the file of maps.
  std::vector<Link> branch;
  Outline outline;
  const Profiles& profiles;
};

/// The maps come first, so that every snapshot that can be seen can be drawn again.
/// `archived_words` counts those in their file.
std::vector<Records> draw_snapshot(const Problem& problem, const Ranks& ranks, Engine& engine,
                                   FlowAtSnapshot flow, Index& archived_words);

/// Ends the run with a blow-up if the row's sizes have overflowed.
void check_finite(const HistoryRow& row);

/// How far the results of a stopped run go, in any format.
struct StoredRun {
  double time;
  double last_row;
  Index archived_words;
  double error_estimate;  ///< Of format 2; later ones store their whole error control.
};
StoredRun stored_run(const StoredState& stored);

}  // namespace strobeam::flow
