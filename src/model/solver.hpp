// All that a run knows of a model at work. With several ranks, all of them make the same calls.
#pragma once

#include <limits>
#include <optional>

#include "backends/backend.hpp"
#include "base/output.hpp"
#include "base/stored_state.hpp"
#include "base/warning.hpp"
#include "particles/particles.hpp"

namespace strobeam {

class Ranks;

/// Where a solver runs, and whom it tells.
struct SolverContext {
  const Backend& backend;
  int device;
  const Ranks& ranks;
  Listener& listener;
  double free_memory = std::numeric_limits<double>::infinity();  ///< In bytes, for this rank.
  double wall_seconds = 0;  ///< That the user has given the run; zero for no limit.
};

struct Position {
  double time = 0;  ///< Up to which the results are final.
  Index steps = 0;
  /// Where the work is. It is ahead of `time` in a solver that checks its results before it gives
  /// them out, and falls back if that starts again.
  double working_time = 0;
  std::optional<Index> working_steps;  ///< Likewise, if they are not `steps`.
};

class Solver {
 public:
  virtual ~Solver() = default;

  /// Makes the state at time zero. A resumed run calls `load` instead.
  virtual void initialise() = 0;
  virtual void load(const StoredState& stored) = 0;
  /// Its arrays are read from the solver as they are written.
  virtual SavedState save() = 0;

  /// Does a bounded piece of work towards `target`, so that the run can be stopped, and gives out
  /// the rows that have become final. The first call of a new run has the target zero.
  virtual void advance_towards(double target, const RowSink& history) = 0;
  [[nodiscard]] virtual Position position() const = 0;
  /// Whether nothing is left to follow, so that the run is complete where it is.
  [[nodiscard]] virtual bool has_ended() const { return false; }
  /// At the target that has just been reached. Only the root rank's is used.
  virtual std::vector<Records> snapshot() = 0;

  /// Records that are final, and too many to hold until the next snapshot.
  virtual std::vector<Records> take_records() { return {}; }

  /// The largest so far, from a solver that has a tolerance.
  [[nodiscard]] virtual std::optional<double> error_estimate() const { return std::nullopt; }
  /// For the summary, besides the plan's.
  [[nodiscard]] virtual std::map<std::string, double> figures() const { return {}; }
  /// The beam at `position().time` in the laboratory, from a solver with markers on one rank.
  virtual std::optional<Particles> particles() { return std::nullopt; }
};

}  // namespace strobeam
