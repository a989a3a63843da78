#include "backends/this_device.hpp"
#include "bunch/device_cloud.hpp"

namespace strobeam::bunch {
namespace {

struct DeviceEngine final : Workspace<ThisDevice> {
  DeviceEngine(bool in_single, const DeviceOptions& options, const Ranks& ranks)
      : Workspace(options, ranks), single(in_single) {}

  std::unique_ptr<Cloud> make_cloud(const Chunks& chunks, Symmetry symmetry) override {
    if (single) return std::make_unique<DeviceCloud<ThisDevice, float>>(*this, chunks, symmetry);
    return std::make_unique<DeviceCloud<ThisDevice, double>>(*this, chunks, symmetry);
  }

  bool single;
};

const bool engine_provided = provide<EngineFactory>(
    [](bool single, const DeviceOptions& options, const Ranks& ranks) -> std::unique_ptr<Engine> {
      return std::make_unique<DeviceEngine>(single, options, ranks);
    });

}  // namespace
}  // namespace strobeam::bunch
