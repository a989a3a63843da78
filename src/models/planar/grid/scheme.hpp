// The one virtual boundary: all that a run knows of a scheme, a back end or a precision.
// With several ranks, all of them must make the same calls.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/common/device_options.hpp"
#include "core/dimension.hpp"
#include "models/planar/output/history_row.hpp"
#include "models/planar/output/map_words.hpp"
#include "models/planar/grid/problem.hpp"
#include "core/warning.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// The moments at each of `Problem::tau_grid`'s planes, at one time.
using PlaneMoments = std::vector<Moments>;

/// How many measurements may be queued between two calls of `collect`.
inline constexpr int longest_batch = 16;

/// Hears what a scheme has to tell the user.
class Listener {
 public:
  virtual ~Listener() = default;

  virtual void note(const std::string& /*text*/) {}
  virtual void warn(const Warning& /*warning*/) {}
  [[nodiscard]] virtual bool has_warned(const std::string& /*topic*/) const { return false; }
};

/// What it takes to build any scheme.
struct SchemeContext {
  const Problem& problem;
  const Ranks& ranks;
  DeviceOptions options;
  Listener& listener;
  double free_memory =
      std::numeric_limits<double>::infinity();  ///< In bytes, before the scheme took any.
};

/// A checkpoint holds a state as an array of a shape that the state chooses, and moves it a
/// record at a time. The first dimension counts the records.
struct StoredShape {
  std::vector<Dimension> dimensions;
  bool single = false;  ///< Whether floats hold the values exactly.

  [[nodiscard]] Index records() const { return dimensions.at(0).length; }
  [[nodiscard]] Index record_size() const {
    Index size = 1;
    for (std::size_t k = 1; k < dimensions.size(); ++k) size *= dimensions[k].length;
    return size;
  }
};

using ShapeSink = std::function<void(const StoredShape&)>;
using RecordSink = std::function<void(std::span<const double>)>;

struct StoredState {
  StoredShape shape;
  std::function<std::vector<double>(Index)> record;

  /// Refuses a checkpoint that cannot be this state's.
  void require(bool fits) const;
};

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
  /// What it takes to draw the snapshot that was just taken again, if more than its values.
  virtual MapWords maps(double /*time*/) { return {}; }

  /// May warn of what the means over tau show at these times, the last of which is now.
  virtual void watch(std::span<const double> /*times*/, std::span<const Moments> /*means*/) {}
  /// Likewise for a row of the history. It must not communicate.
  virtual void watch(const HistoryRow& /*row*/) {}

  /// Tells every rank's `begin` the shape, and then hands each record in turn to the root's `sink`.
  virtual void save(const ShapeSink& begin, const RecordSink& sink) = 0;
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

  /// For a scheme that chooses its own step. Steps then end on the multiples of it.
  [[nodiscard]] virtual std::optional<double> own_step() const { return std::nullopt; }
  /// Called before the step that ends at `time`, until it is true. A scheme with much to do first,
  /// such as starting again more finely, does a little in each call, so that the run can be
  /// stopped.
  virtual bool approach(double /*time*/, bool /*for_snapshot*/) { return true; }
};

}  // namespace strobeam
