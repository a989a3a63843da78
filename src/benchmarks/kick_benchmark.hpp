#pragma once

#include "benchmarks/benchmark.hpp"

namespace strobeam {

/// Nanoseconds for each marker or point and each kick, as medians.
struct KickTiming {
  Index markers;
  double forward;   ///< With the deposit and the field.
  double backward;  ///< As snapshots are drawn.
};

/// Times leaps of the paper's beam, with about 0.2 `n`^2 markers.
KickTiming time_kicks(const Settings& settings, const Placement& placement,
                      const BenchmarkOptions& options);

}  // namespace strobeam
