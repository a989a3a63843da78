// What the solver asks of a back end. Each call queues a whole period or leap.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "cloud/chunked_cloud.hpp"
#include "fields/self_field.hpp"
#include "kernels/common/device_options.hpp"
#include "markers/beam/recipe.hpp"

namespace strobeam::markers {

struct PlacedAction {
  Index kicks_before;
  Action<double> action;
  LossPlace place;
};

struct Measurement {
  AffineMap map;
  bool moves = false;  ///< Whether the markers then take the places that the map gives.
};

/// What a cloud does without the host, in this order.
struct Work {
  std::span<const PlacedKick> kicks;
  Index cells = 0;
  std::optional<Measurement> then;
  std::optional<PlacedKick> field;  ///< Where to solve for it, without a push.
  bool reads_carried = false;
  std::span<const PlacedAction> actions;  ///< Among the kicks, in their order.
};

struct Outcome {
  PowerSums sums{};
  double least_on_mesh = 1;  ///< The share of the charge, over the kicks.
  MeshField field;
  std::vector<double> carried;  ///< NaN for a point that is lost.
  std::vector<double> lost;     ///< The charge, as [action][bin], if any action is an aperture.
};

class Cloud : public ChunkedCloud {
 public:
  using ChunkedCloud::ChunkedCloud;

  /// Lays this rank's share of `count` markers. Returns a u at which the weight is not finite.
  virtual std::optional<Variables> lay(const Recipe& recipe, Index count) = 0;

  /// No other call may come between these two. The clouds of an engine work beside each other, and
  /// the first to collect waits for all.
  virtual void queue(const Work& work) = 0;
  virtual Outcome collect() = 0;
  Outcome run(const Work& work) {
    queue(work);
    return collect();
  }

  /// Adds points, as [point][each xi, and any delta], that feel the field and make none.
  virtual void carry(std::span<const double> points, bool with_delta) = 0;
  std::vector<double> carried() { return run({.reads_carried = true}).carried; }

  /// About a second's work.
  [[nodiscard]] virtual Index marker_kicks_at_a_time() const = 0;
};

template <class AnyCloud>
class EngineOf {
 public:
  using Factory = std::unique_ptr<EngineOf> (*)(bool single, const DeviceOptions&, const Ranks&);

  virtual ~EngineOf() = default;

  /// The cloud refers to the engine.
  virtual std::unique_ptr<AnyCloud> make_cloud(const Chunks& chunks, Symmetry symmetry) = 0;
  /// The seconds that the device spends on `body`.
  virtual double time(const std::function<void()>& body) = 0;
};

using Engine = EngineOf<Cloud>;
using EngineFactory = Engine::Factory;

}  // namespace strobeam::markers
