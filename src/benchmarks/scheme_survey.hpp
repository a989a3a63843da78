// Every scheme of the registry on one device, checked against the CPU.
#pragma once

#include "benchmarks/benchmark.hpp"
#include "benchmarks/self_check.hpp"

namespace strobeam {

/// A small case for each scheme that has kernels, in the precision and tuning of `tuning`.
std::vector<Settings> scheme_cases(const Settings& tuning);

/// Compares the picture and the field after two steps with the CPU's in double precision.
CheckResult check_against_cpu(const Settings& settings, const Placement& placement);

/// The snapshot at the end of a run that is about two steps long.
NamedArrays after_two_steps(Settings settings, const Backend& backend, int device);

}  // namespace strobeam
