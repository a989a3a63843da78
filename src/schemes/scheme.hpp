// The one virtual boundary: all that the driver knows of a scheme, a back end or a precision.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kernels/common/arrays.hpp"
#include "kernels/common/device_options.hpp"
#include "model/moments.hpp"
#include "model/problem.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// The moments of each stored plane, at one time.
using PlaneMoments = std::vector<Moments>;

/// How many measurements may be queued between two calls of `collect`.
inline constexpr int longest_batch = 16;

/// What it takes to build any scheme.
struct SchemeContext {
  const Problem& problem;
  const Ranks& ranks;
  DeviceOptions options;
};

/// With several ranks, all of them must make the same calls, apart from the row access.
class Scheme {
 public:
  virtual ~Scheme() = default;

  /// Sets the state at time zero.
  virtual void initialise() = 0;
  /// Call this instead, after `write_row` has restored every row.
  virtual void restored() {}
  /// The largest |E| in the box when it was last worked out, if the step depends on it.
  virtual std::optional<double> largest_field() { return std::nullopt; }

  /// May copy to the device, so call it only when the step changes.
  virtual void set_step(double dt) = 0;
  /// Queues the step from `time`, without waiting for the device.
  virtual void step(double time) = 0;
  /// Queues the moments of the state, which is at `time`.
  virtual void measure(double time) = 0;
  /// Waits for the device, and returns what was measured since the last call.
  virtual std::vector<PlaneMoments> collect() = 0;
  /// The history at any time, for a scheme that has it in closed form.
  virtual std::optional<HistoryRow> exact_row(double /*time*/) { return std::nullopt; }

  /// Complete on the root rank only.
  virtual Snapshot snapshot(double time) = 0;
  /// The share of the L2 norm in the highest quarter of the tau modes.
  virtual double tau_tail() { return 0; }

  /// This rank's part of the state. A row is `planes` lines of `n` values.
  [[nodiscard]] virtual Slab slab() const = 0;
  virtual void read_row(Index row, std::span<double> values) = 0;
  virtual void write_row(Index row, std::span<const double> values) = 0;

  /// The seconds that `body` takes by the back end's own clock, in all and by operator.
  virtual double time(const std::function<void()>& body) = 0;
  virtual Profile profile(const std::function<void()>& body) = 0;
};

}  // namespace strobeam
