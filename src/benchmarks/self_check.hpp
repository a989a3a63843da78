#pragma once

#include "run/placement.hpp"

namespace strobeam {

struct CheckResult {
  double error = 0;  ///< Relative, against the known result.
  bool passed = false;
};

/// Runs a small case with the self field through every operator of the default scheme, and compares
/// it with the values that an independent implementation of the scheme gives.
CheckResult check_known_result(const Placement& placement, const Settings& tuning);

}  // namespace strobeam
