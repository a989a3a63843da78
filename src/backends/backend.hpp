// Where a back end and a precision, chosen at run time, become template arguments.
#pragma once

#include <memory>
#include <string>

#include "kernels/common/device_options.hpp"
#include "models/planar/grid/problem.hpp"
#include "parallel/ranks.hpp"
#include "models/planar/grid/facts.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/grid/scheme.hpp"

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
  /// `scheme` is an entry of `all_schemes()`.
  std::unique_ptr<Scheme> (*make_scheme)(const SchemeFacts& scheme, const SchemeContext& context);
  /// The marker operators on their own, to draw stored maps and to time them.
  std::unique_ptr<flow::Engine> (*make_flow_engine)(bool single, const DeviceOptions& options,
                                                    const Ranks& ranks);
  /// Bytes a second of a = b + s c on arrays far larger than any cache.
  double (*triad_bandwidth)(const DeviceOptions& options);
};

const Backend& cpu_backend();
const Backend& cuda_backend();

}  // namespace strobeam
