#include "backends/this_device.hpp"
#include "models/planar/flow/device_engine.hpp"

namespace strobeam::flow {
namespace {

std::unique_ptr<Engine> make_engine(bool single, const DeviceOptions& options, const Ranks& ranks) {
  if (single) return std::make_unique<DeviceEngine<ThisDevice, float>>(options, ranks);
  return std::make_unique<DeviceEngine<ThisDevice, double>>(options, ranks);
}

const bool engine_provided = provide<EngineFactory>(make_engine);

}  // namespace
}  // namespace strobeam::flow
