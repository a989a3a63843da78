// The constants here were fitted to the paper's beam and to others, at several times and
// tolerances. A poor guess costs time and not accuracy, since the run checks itself.
#include "schemes/flow/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "model/spectrum.hpp"

namespace strobeam::flow {
namespace {

/// The wave number beyond which lies a thousandth of the beam's norm, or a tenth if it has an edge.
double beam_wave_number(const Problem& problem) {
  const Grid& grid = problem.survey.grid;
  const double share = problem.survey.hard_edge ? 0.1 : 1e-3;
  return wave_number_of_tail(sample(problem.beam, grid), grid.n, share) * std::numbers::pi /
         grid.xi_max;
}

/// The radians by which the self field turns the middle of the beam against its edge, over the run.
double winding(const Problem& problem) {
  return problem.survey.steepest_self_field / 2 * problem.end;
}

/// The markers must stay denser than the mesh while the winding stretches their lattice.
double markers_per_cell(const Problem& problem) {
  return 2 + 0.11 * winding(problem);
}

Index even_above(double count) {
  return 2 * static_cast<Index>(std::ceil(count / 2));
}

Resolution overruled(const Problem& problem, Resolution chosen) {
  const FlowRequest& asked = problem.flow;
  if (asked.spacing > 0) chosen.spacing = asked.spacing;
  if (asked.mesh > 0) chosen.mesh = asked.mesh;
  if (asked.step > 0) chosen.step = asked.step;
  if (asked.angles > 0) chosen.angles = asked.angles;
  return chosen;
}

}  // namespace

double slow_frequency(const Problem& problem) {
  return (problem.survey.steepest_self_field + 2 * problem.tension.mean_magnitude()) / 2 +
         1e-3 / problem.end;
}

Resolution first_resolution(const Problem& problem) {
  const double frequency = slow_frequency(problem);
  // An edge that is off by d makes an error of about the root of d, and so may never be met.
  const double tolerance = problem.survey.hard_edge
                               ? std::clamp(10 * std::pow(problem.flow.tolerance, 2), 1e-5, 1e-2)
                               : std::min(problem.flow.tolerance, 0.03);
  // A beam that winds up amplifies what went wrong earlier.
  const double amplification = 1 + 0.12 * winding(problem);
  const double field_error = tolerance / (amplification * (0.1 + winding(problem)));

  Resolution chosen;
  chosen.tail_share = 0.02 * tolerance / std::sqrt(amplification);
  const double cells = std::min(1.5, 7.0 * std::pow(field_error, 0.2));
  chosen.mesh = (problem.self_field ? cells : 1) / beam_wave_number(problem);
  if (problem.flow.mesh > 0) chosen.mesh = problem.flow.mesh;
  chosen.spacing = chosen.mesh / markers_per_cell(problem);

  constexpr double fewest_steps = 5;  // That the history needs, to interpolate.
  const double step_error = tolerance / (amplification * (1 + frequency * problem.end));
  chosen.step = std::min(
      {7.0 * std::pow(step_error, 0.25) / frequency, 1.5 / frequency, problem.end / fewest_steps});

  // The self field has harmonics without end, which fall off more slowly the flatter the beam is.
  const double period = problem.tau_grid.period() / std::numbers::pi;
  const double digits = -std::log10(field_error);
  const double of_self_field = problem.self_field ? 6 + 4 * digits : 8;
  const double of_tension = problem.tension.piecewise()
                                ? 0
                                : 1.6 * (problem.tension.highest_harmonic(tolerance) / 2.0 + 2);
  // The order of the kicks within a sweep shows at order eps, and falls as 1/angles^2.
  const double epsilon_of_leaps = std::min(problem.clock.epsilon, chosen.step / 15);
  const double of_order = 0.3 * std::sqrt(epsilon_of_leaps * frequency / step_error);
  chosen.angles = even_above(period * std::max({of_self_field, of_tension, of_order}));
  return overruled(problem, chosen);
}

Resolution coarser(const Resolution& resolution) {
  return {1.7 * resolution.spacing, 1.4 * resolution.mesh, 1.5 * resolution.step,
          std::max<Index>(1, resolution.angles * 5 / 8), 4 * resolution.tail_share};
}

Resolution finer(const Problem& problem, const Resolution& resolution, double gain) {
  // In a beam that has wound up the lattice is the usual culprit, and a finer mesh makes it worse.
  const bool wound = winding(problem) > 10;
  const auto by_order = [&](double order) { return std::pow(gain, 1 / order); };
  return overruled(problem,
                   {resolution.spacing / by_order(wound ? 2.2 : 3),
                    resolution.mesh / by_order(wound ? 8 : 4), resolution.step / by_order(4),
                    even_above(static_cast<double>(resolution.angles) * by_order(wound ? 6 : 3)),
                    resolution.tail_share / gain});
}

double rounding_floor(const Problem& problem, const Resolution& resolution) {
  const Schedule schedule = Schedule::of(problem, resolution.step, resolution.angles);
  const double kicks =
      static_cast<double>(schedule.step(problem, 0).size()) * problem.end / schedule.dt;
  // Each kick rounds the positions, as in a random walk, which the winding then amplifies.
  const double unit = problem.single ? std::numeric_limits<float>::epsilon()
                                     : std::numeric_limits<double>::epsilon();
  constexpr double of_the_field = 1e-10;
  return std::max(of_the_field, unit * std::sqrt(kicks) * (2 + 0.15 * winding(problem)));
}

Workload workload(const Problem& problem, const Resolution& resolution) {
  const Schedule schedule = Schedule::of(problem, resolution.step, resolution.angles);
  const Footprint beam = footprint(problem, resolution.tail_share);
  return {beam.area / (resolution.spacing * resolution.spacing),
          static_cast<double>(schedule.step(problem, 0).size()),
          std::ceil(problem.end / schedule.dt), beam.reach};
}

double marker_bytes(const Problem& problem, double markers, int ranks) {
  constexpr double with_companion = 1.35;
  constexpr double arrays_on_device = 7;
  constexpr double arrays_on_host = 9;
  const double real = problem.single ? sizeof(float) : sizeof(double);
  return with_companion * markers *
         (arrays_on_device * real / ranks + arrays_on_host * sizeof(double));
}

}  // namespace strobeam::flow
