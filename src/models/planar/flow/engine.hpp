// What the flow scheme asks of a back end. Each call queues a whole leap, so the rest of the scheme
// need not be compiled for each back end and precision.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "kernels/common/device_options.hpp"
#include "kernels/common/markers/kicks.hpp"
#include "models/planar/flow/lattice.hpp"

namespace strobeam::flow {

/// This rank's markers. All ranks make the same calls, and get the same results.
class Cloud {
 public:
  virtual ~Cloud() = default;

  struct Passage {
    std::vector<double> tables;    ///< Of the field, [kick][node].
    std::vector<MarkerSums> sums;  ///< At each stop.
  };
  /// Measures the markers after each of the ascending numbers of kicks in `stops`.
  virtual Passage kick(std::span<const Kick> kicks, std::span<const Index> stops,
                       const RadialMesh& mesh) = 0;

  /// rho and E_f at r = k spacing, for k from -half to half.
  struct Profiles {
    std::vector<double> density;
    std::vector<double> field;
  };
  virtual Profiles profiles(double tau, const RadialMesh& mesh) = 0;

  /// Places to put the positions aside: for a branch, and for a look ahead from a branch.
  enum class Shelf { trunk, branch };
  virtual void put_aside(Shelf shelf) = 0;
  virtual void take_back(Shelf shelf) = 0;

  virtual Points positions(std::span<const Probe> probes) = 0;
  /// Fills in the points and charges of every rank.
  virtual void gather(MarkerSet& set) = 0;
};

class Engine {
 public:
  virtual ~Engine() = default;

  virtual std::unique_ptr<Cloud> make_cloud(const MarkerSet& set, bool mirrored,
                                            bool self_field) = 0;
  /// Takes points back to the start of the chain, on this rank alone. Those that it loses are NaN.
  virtual void trace_back(const Chain& chain, Points& points) = 0;

  virtual double time(const std::function<void()>& body) = 0;
  virtual Profile profile(const std::function<void()>& body) = 0;
};

}  // namespace strobeam::flow
