#include "backends/this_device.hpp"
#include "markers/device_cloud.hpp"

namespace strobeam::markers {
namespace {

template <class Real>
class DeviceEngine final : public Engine {
 public:
  DeviceEngine(const DeviceOptions& options, const Ranks& ranks) : shared_(options, ranks) {}

  std::unique_ptr<Cloud> make_cloud(const Chunks& chunks, Symmetry symmetry) override {
    return std::make_unique<DeviceCloud<ThisDevice, Real>>(shared_, chunks, symmetry);
  }
  double time(const std::function<void()>& body) override {
    return shared_.streams.first.time(body);
  }

 private:
  Workspace<ThisDevice, Real> shared_;
};

std::unique_ptr<Engine> make_engine(bool single, const DeviceOptions& options, const Ranks& ranks) {
  if (single) return std::make_unique<DeviceEngine<float>>(options, ranks);
  return std::make_unique<DeviceEngine<double>>(options, ranks);
}

const bool engine_provided = provide<EngineFactory>(make_engine);

}  // namespace
}  // namespace strobeam::markers
