#pragma once

#include <map>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

/// Choices that only hardware can settle. They change results by rounding at most.
struct DeviceOptions {
  int device = 0;
  bool packed_transforms = true;  ///< Two real columns as one complex one, or real transforms.
  Index chunk_bytes = 0;          ///< Transformed at a time; zero fits them to the L2 cache.
  bool fused_stage = false;       ///< Whether a stage solves along tau within its own kernel.
};

/// Seconds spent in each operator.
using Profile = std::map<std::string, double>;

/// The file of an operator defines `run` for it, and then makes `apply` for both precisions by
/// this.
#define STROBEAM_OPERATOR(Op)                     \
  template void apply(Device&, const Op<float>&); \
  template void apply(Device&, const Op<double>&);

}  // namespace strobeam
