// What a run of flow takes, if it need not refine.
#pragma once

#include "model/plan.hpp"
#include "models/planar/flow/resolution.hpp"

namespace strobeam::flow {

Needs needs_of(const Problem& problem, const Resolution& resolution, const Workload& work,
               double snapshots, int ranks);

/// By a fixed formula, whose times were measured on an AMD EPYC with AVX2.
double seconds_of(const Problem& problem, const Resolution& resolution, double snapshots,
                  int cores);

}  // namespace strobeam::flow
