#pragma once

#include "markers/problem.hpp"
#include "model/model.hpp"

namespace strobeam::channel {

inline constexpr markers::Units si_units{.clock = "s",
                                         .clock_meaning = "distance along the channel",
                                         .length = "m",
                                         .angle = "rad",
                                         .per_length = "m-1",
                                         .per_area = "m-2",
                                         .mixed = "m2, m or 1, by entry",
                                         .are_si = true,
                                         .of_clock = "m"};

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& options);

Optics optics(const Settings& settings, OpticsPart part);

}  // namespace strobeam::channel
