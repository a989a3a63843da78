// What the solver of a bunch asks of a back end. Each call queues a whole period, or many kicks of
// it.
#pragma once

#include <memory>
#include <span>

#include "bunch/motion.hpp"
#include "cloud/chunked_cloud.hpp"
#include "kernels/common/bunch/laying.hpp"
#include "markers/cloud.hpp"

namespace strobeam::bunch {

/// How a track lays its meshes.
struct MeshRule {
  Index cells = 0;
  double share = 0;  ///< A cell over the rms size.
  double unit = 0;   ///< The share of the first bunch that a charge of 1 stands for.
  int coarseness = 0;
};

/// What a cloud does without the host.
struct Work {
  std::span<const Action> actions;
  std::vector<SelfKick> kicks;  ///< Among those.
  MeshRule mesh;
  bool measures = false;
  bool reads_carried = false;
  bool reads_field = false;  ///< Of the last kick.
  /// The copy is in single precision. It is what `count` sees, until any cloud's next work.
  bool moves_copy = false;

  [[nodiscard]] bool moves() const { return !actions.empty() || !kicks.empty(); }
};

struct KickField {
  Mesh mesh;
  Index cells = 0;
  std::vector<double> potential;
};

struct Outcome {
  PowerSums sums{};
  double most_outside = 0;      ///< The charge beyond the mesh, over the kicks.
  std::vector<double> lost;     ///< The charge, as [action][bin], if any action is an aperture.
  std::vector<double> carried;  ///< NaN for a point that is lost.
  KickField field{};
};

class Cloud : public ChunkedCloud {
 public:
  using ChunkedCloud::ChunkedCloud;

  /// Lays this rank's share.
  virtual void lay(const Draw& draw) = 0;

  /// No other call may come between these two. The clouds of an engine work beside each other, and
  /// the first to collect waits for all.
  virtual void queue(const Work& work) = 0;
  virtual Outcome collect() = 0;
  Outcome run(const Work& work) {
    queue(work);
    return collect();
  }

  /// Adds points, as [point][coordinate], that feel the field and make none.
  virtual void carry(std::span<const double> points) = 0;
};

using Engine = markers::EngineOf<Cloud>;
using EngineFactory = Engine::Factory;

}  // namespace strobeam::bunch
