// What `SteppedSolver` knows of a scheme on the grid, a back end or a precision.
// With several ranks, all of them must make the same calls.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/stored_state.hpp"
#include "base/warning.hpp"
#include "kernels/common/device_options.hpp"
#include "models/planar/grid/problem.hpp"
#include "models/planar/output/history_row.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// The moments at each of `Problem::tau_grid`'s planes, at one time.
using PlaneMoments = std::vector<Moments>;

/// How many measurements may be queued between two calls of `collect`.
inline constexpr int longest_batch = 16;

/// What it takes to build any scheme.
struct SchemeContext {
  const Problem& problem;
  const Ranks& ranks;
  DeviceOptions options;
  Listener& listener;
};

/// A checkpoint holds a state as one array of this name.
inline constexpr const char* state_name = "state";

inline SavedArray saved_state(std::vector<Dimension> shape, bool single,
                              std::function<void(const RecordSink&)> write) {
  return {state_name, "the solution as its scheme stores it", std::move(shape), std::move(write),
          single};
}

/// The solution as a scheme holds it, and every way to get it out.
class State {
 public:
  virtual ~State() = default;

  /// Queues the moments of the state, which is at `time`.
  virtual void measure(double time) = 0;
  /// Waits for the device, and returns what was measured since the last call.
  virtual std::vector<PlaneMoments> collect() = 0;
  /// The history at any time, for a state that has it in closed form.
  virtual std::optional<HistoryRow> exact_row(double /*time*/) { return std::nullopt; }
  /// The largest |E| when it was last worked out, if the step depends on it.
  virtual std::optional<double> largest_field() { return std::nullopt; }
  /// Complete on the root rank only. Warns if the snapshot shows that resolution is lost.
  virtual Snapshot snapshot(double time) = 0;

  /// May warn of what the means over tau show at these times, the last of which is now.
  virtual void watch(std::span<const double> /*times*/, std::span<const Moments> /*means*/) {}
  /// Likewise for a row of the history. It must not communicate.
  virtual void watch(const HistoryRow& /*row*/) {}

  virtual SavedArray save() = 0;
  /// Takes the place of `Scheme::initialise`.
  virtual void load(const StoredState& stored) = 0;

  /// The share of its cells that a step works on.
  [[nodiscard]] virtual double occupied_share() const { return 1; }
  /// The seconds that `body` takes by the back end's own clock, in all and by operator.
  virtual double time(const std::function<void()>& body) = 0;
  virtual Profile profile(const std::function<void()>& body) = 0;
};

class Scheme {
 public:
  virtual ~Scheme() = default;

  virtual State& state() = 0;
  /// Sets the state at time zero.
  virtual void initialise() = 0;
  /// Queues a step from `time`. It waits for the device only if `dt` is not that of the last one.
  virtual void step(double time, double dt) = 0;
};

}  // namespace strobeam
