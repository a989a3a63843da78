// What the flow scheme asks of a back end. Each call queues a whole leap, so the rest of the scheme
// need not be compiled for each back end and precision.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "cloud/chunked_cloud.hpp"
#include "kernels/common/device_options.hpp"
#include "kernels/common/radial/kicks.hpp"
#include "kernels/common/radial/pixels.hpp"
#include "models/planar/beam/beam.hpp"
#include "models/planar/flow/marker_set.hpp"

namespace strobeam::flow {

/// rho and E_f at r = k spacing, for k from -half to half.
struct Profiles {
  RadialMesh mesh;
  std::vector<double> density;
  std::vector<double> field;
};

/// Nothing is traced back through a companion's kicks, so its tables stay on the device.
enum class Role { main, companion };

class Cloud : public ChunkedCloud {
 public:
  using ChunkedCloud::ChunkedCloud;

  struct Outcome {
    std::vector<double> tables;    ///< Of the field, [kick][node].
    std::vector<MarkerSums> sums;  ///< At each stop. Their reach leaves out the halo.
  };
  /// Gives the markers the kicks, and then moves them by `map`. Measures them after each of the
  /// ascending numbers of kicks in `stops`; a stop after the last comes after the map too.
  Outcome kick(std::span<const Kick> kicks, std::span<const Index> stops, const RadialMesh& mesh,
               const std::optional<Matrix>& map) {
    queue(kicks, stops, mesh, map);
    return collect();
  }
  /// The two halves of `kick`. A GPU works between them, and no other call may come there. The
  /// first of an engine's clouds to collect waits for all.
  virtual void queue(std::span<const Kick> kicks, std::span<const Index> stops,
                     const RadialMesh& mesh, const std::optional<Matrix>& map) = 0;
  virtual Outcome collect() = 0;

  /// Along r = `along_x` x + `along_y` y.
  virtual Profiles profiles(double along_x, double along_y, const RadialMesh& mesh) = 0;

  virtual Points first_positions(Index count) = 0;
};

class Engine {
 public:
  virtual ~Engine() = default;

  virtual std::unique_ptr<Cloud> make_cloud(const MarkerSet& set, bool mirrored, Role role) = 0;
  /// Takes points back to the start of the chain, on this rank alone. Those that it loses are NaN.
  virtual void trace_back(const Chain& chain, Points& points) = 0;

  /// Gives whole rows, whose listed pixels have f0 where the chain takes them back to.
  using Painter =
      std::function<std::vector<double>(const Chain& chain, const std::vector<PixelRun>& runs,
                                        const std::vector<double>& ys, const Matrix& turn)>;
  /// Beyond `first_reach` it takes f0 as zero. It refers to the engine and the beam.
  virtual Painter painter(const Beam& beam, double first_reach) = 0;
  /// How many times a CPU's batch of pixels it takes to keep the hardware busy.
  [[nodiscard]] virtual Index batches_at_a_time() const = 0;
  virtual double spectral_tail(const std::vector<double>& picture, Index n) = 0;

  virtual double time(const std::function<void()>& body) = 0;
};

using EngineFactory = std::unique_ptr<Engine> (*)(bool single, const DeviceOptions&, const Ranks&);

FieldStencils field_stencils();

}  // namespace strobeam::flow
