#include "models/planar/grid/parts/grid_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/common/arrays.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

double cell_crossing_time(const Problem& problem, double largest_field) {
  constexpr double weakest = 1e-9;  // Keeps the step finite when there is no field at all.
  return problem.grid.spacing() / std::max(largest_field, weakest);
}

double damped_crossing_time(const Problem& problem, double largest_field) {
  // The damping is stable for steps up to the crossing time in this share of the first field.
  constexpr double damping_as_field = 0.6;
  return std::min(cell_crossing_time(problem, largest_field),
                  problem.grid.spacing() / (damping_as_field * problem.survey.largest_field));
}

double negligible_value(const Problem& problem, double dt) {
  const double share_of_peak = problem.single ? 1e-9 : 1e-13;
  // A shorter step carries less into an empty cell, and the beam's edge must still move.
  const double crossings = dt / cell_crossing_time(problem, problem.survey.largest_field);
  return share_of_peak * problem.survey.peak * std::min(1.0, crossings / diagonal_cfl);
}

double fourth_order_steps_per_radian(const Problem& problem) {
  // The error goes as eps^2 step^4, with this constant measured in the paper's case.
  constexpr double steps_at_unit_strength = 80;
  constexpr double gradient_of_papers_case = 5.3;
  constexpr double fewest = 5;                 // The rotation's shears must stay inside the box.
  constexpr double steps_per_strength = 8;     // For fields that outdo the fast focusing.
  constexpr double steps_per_harmonic = 1.25;  // About eight steps a wave.
  constexpr int highest_followed = 64;
  const double strength = problem.clock.epsilon *
                          std::max(1.0, problem.survey.steepest_field / gradient_of_papers_case);
  // Steps end at the breaks of a piecewise tension, and those resolve it.
  const int harmonic = problem.tension.piecewise()
                           ? 0
                           : std::min(problem.tension.highest_harmonic(1e-3), highest_followed);
  return std::max({fewest, steps_at_unit_strength * std::sqrt(strength),
                   steps_per_strength * strength, steps_per_harmonic * harmonic});
}

double turn_per_period(const Problem& problem) {
  return problem.clock.epsilon * problem.survey.steepest_field * 2 / problem.tau_grid.repeats;
}

Cost grid_cost(const Problem& problem, int ranks, const GridNeeds& needs) {
  const Index n = problem.grid.n;
  const Index planes = problem.tau_grid.planes;
  const Index real = problem.single ? sizeof(float) : sizeof(double);
  const Index rows = divide_up(problem.stored_rows(), ranks) + 2 * needs.ghosts;
  const Index line = Padding<float>({.n = n}).plane_stride;
  constexpr Index table_values_per_column = 16;  // Density, field and shear weights of a plane.
  const Index tables_and_slices = sizeof(double) * n * (table_values_per_column * planes + 2 * n);
  // A fraction of a second on a CPU. It depends on the case alone, so that every run of the case
  // reconsiders its step at the same moments.
  constexpr Index cells_per_batch = Index{1} << 27;
  const auto cells = static_cast<double>(problem.stored_cells());
  return {fmt::format("{} rows x {} planes x {} columns", problem.stored_rows(), planes, n),
          static_cast<double>(real) * cells,
          static_cast<double>(needs.arrays * real * rows * planes * line + tables_and_slices),
          static_cast<double>(n * n * (planes > 1 ? problem.n_tau : 1)),
          cells,
          needs.cell_nanoseconds * cells,
          std::clamp<Index>(cells_per_batch / (problem.stored_cells() * needs.batch_divisor), 1,
                            longest_batch)};
}

std::optional<Refusal> refusal_of_diffusion(const Problem& problem, std::string_view name) {
  if (!problem.clock.diffusion) return std::nullopt;
  return Refusal{"solver.scheme",
                 fmt::format("{} is not available in the diffusion scaling; use \"exact\", which "
                             "holds for every epsilon",
                             name)};
}

}  // namespace strobeam
