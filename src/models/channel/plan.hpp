#pragma once

#include "markers/problem.hpp"
#include "model/model.hpp"

namespace strobeam::channel {

inline constexpr markers::Units si_units{"s",   "distance along the channel", "m", "rad", "m-1",
                                         "m-2", "m2, m or 1, by entry",       true};

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& options);

Optics optics(const Settings& settings, OpticsPart part);

}  // namespace strobeam::channel
