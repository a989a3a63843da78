// Facts that several schemes on a grid have in common.
#pragma once

#include "models/planar/grid/facts.hpp"

namespace strobeam {

/// The time in which a field of that strength carries a particle across a cell.
double cell_crossing_time(const Problem& problem, double largest_field);

/// The same for the eighth-order operators. Their damping is set by the first field, and limits
/// the step if the field then falls.
double damped_crossing_time(const Problem& problem, double largest_field);

/// Below this, the tails of F are taken as zero in a step that long.
double negligible_value(const Problem& problem, double dt);

/// The steps that a fourth-order composition needs in a radian, for an error of about 1e-6.
double fourth_order_steps_per_radian(const Problem& problem);

/// How far the beam turns in one period of tau, over pi. Averaging needs this to be small.
double turn_per_period(const Problem& problem);

/// Beyond it, data from the true flow over a few periods no longer hold. The paper's case reaches
/// it at eps = 0.07.
inline constexpr double most_turn_for_stroboscopic_data = 0.37;

struct GridNeeds {
  int arrays;    ///< Of the size of the state.
  Index ghosts;  ///< Rows that its stencil reaches.
  int cell_nanoseconds;
  int batch_divisor;  ///< Shortens the batches of a scheme whose steps are slow.
};

Cost grid_cost(const Problem& problem, int ranks, const GridNeeds& needs);

/// For a scheme that holds only in the standard scaling.
std::optional<Refusal> refusal_of_diffusion(const Problem& problem, std::string_view name);

}  // namespace strobeam
