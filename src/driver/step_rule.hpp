#pragma once

#include "model/problem.hpp"
#include "schemes/method.hpp"

namespace strobeam {

/// The step at `time.cfl` = 1, for a field of the given strength.
double unit_step(Method method, const Problem& problem, double largest_field);

/// The largest `time.cfl` that is stable at every eps, or for the Fourier schemes, accurate.
double safe_cfl(Method method);

/// The work of one unit of time at the safe step, in units common to all methods.
double cost_rate(Method method, const Problem& problem);

}  // namespace strobeam
