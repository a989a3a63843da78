// A kind of processor, chosen at run time.
#pragma once

#include <map>
#include <string>

#include "kernels/common/device_options.hpp"

namespace strobeam {

struct Backend {
  std::string name;
  /// Whether the machine has such a device, usable or not.
  bool (*is_present)();
  /// How many devices there are. Throws, with the reason, if there is none.
  int (*count_devices)();
  /// Throws if the device is not usable.
  std::string (*describe)(int device);
  Index (*free_memory)(int device);
  std::string (*version)();
  /// Bytes a second of a = b + s c on arrays far larger than any cache.
  double (*triad_bandwidth)(const DeviceOptions& options, Index free_bytes);

  /// What a model's `on_device.cpp` has provided for this back end: see `this_device.hpp`.
  template <class Factory>
  [[nodiscard]] Factory& factory() const {
    static std::map<std::string, Factory> by_name;
    return by_name[name];
  }
};

/// One device of a back end.
struct Hardware {
  const Backend* backend = nullptr;
  int device = 0;
};

const Backend& cpu_backend();
const Backend& cuda_backend();

}  // namespace strobeam
