#include "backends/this_device.hpp"
#include "markers/device_cloud.hpp"

namespace strobeam::markers {
namespace {

template <class Real>
struct DeviceEngine final : Workspace<ThisDevice, Real> {
  using Workspace<ThisDevice, Real>::Workspace;

  std::unique_ptr<Cloud> make_cloud(const Chunks& chunks, Symmetry symmetry) override {
    return std::make_unique<DeviceCloud<ThisDevice, Real>>(*this, chunks, symmetry);
  }
};

std::unique_ptr<Engine> make_engine(bool single, const DeviceOptions& options, const Ranks& ranks) {
  if (single) return std::make_unique<DeviceEngine<float>>(options, ranks);
  return std::make_unique<DeviceEngine<double>>(options, ranks);
}

const bool engine_provided = provide<EngineFactory>(make_engine);

}  // namespace
}  // namespace strobeam::markers
