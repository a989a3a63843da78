#pragma once

#include <optional>

#include "driver/plan.hpp"
#include "schemes/scheme.hpp"

namespace strobeam {

Moments mean_over_tau(const PlaneMoments& planes);

/// An error if the solution is not finite, or if its L2 norm, which the true flow keeps, has grown.
std::optional<Error> blow_up(const Plan& plan, const Moments& mean, double initial_square,
                             double time);

/// Whether there is enough at the wall to change the norm or the second moments.
bool touches_wall(const Moments& mean, const Grid& grid);
/// Whether what lies near the wall changes sign, as the grid's own ripples do and no beam does.
bool is_ripple_at_wall(const Snapshot& snapshot, const Moments& mean, const Grid& grid);
Warning wall_warning(const Grid& grid, double time);
Warning ripple_warning(double time);
/// For a closed form, whose box only frames the snapshots.
std::optional<Warning> frame_warning(const Snapshot& snapshot, const HistoryRow& row,
                                     const Grid& grid);
std::optional<Warning> emittance_warning(const Plan& plan, const HistoryRow& row);
std::optional<Warning> tau_warning(double tail, double time);
std::optional<Warning> xi_warning(double tail, double time);
std::optional<Warning> step_warning(const Plan& plan, double unit_step);

}  // namespace strobeam
