// The constants here were fitted to the paper's beam and to others, at several times and
// tolerances. A poor guess costs time and not accuracy, since the run checks itself.
#include "models/planar/flow/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/spectrum.hpp"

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

bool is_wound(const Problem& problem) {
  return winding(problem) > 10;
}

/// The markers must stay denser than the mesh while the winding stretches their lattice.
double markers_per_cell(const Problem& problem) {
  return 2 + 0.062 * winding(problem) + 0.0018 * std::pow(std::min(winding(problem), 100.0), 2);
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
  const double amplification = 1 + 0.04 * winding(problem);
  const double field_error = tolerance / (0.3 + winding(problem));

  Resolution chosen;
  chosen.tail_share = std::min(tolerance, 1e-3) / amplification;
  const double cells =
      std::min(1.5, 0.93 * std::pow(tolerance / 1e-3, is_wound(problem) ? 0.24 : 0.2) *
                        std::pow(0.3 + winding(problem), -0.085));
  chosen.mesh = (problem.self_field ? cells : 1) / beam_wave_number(problem);
  if (problem.flow.mesh > 0) chosen.mesh = problem.flow.mesh;
  chosen.spacing = chosen.mesh / markers_per_cell(problem);

  constexpr double fewest_steps = 5;  // That the history needs, to interpolate.
  const double step_error = tolerance / (amplification * (1 + frequency * problem.end));
  chosen.step = std::min(
      {8.6 * std::pow(step_error, 0.25) / frequency, 1.5 / frequency, problem.end / fewest_steps});

  // The self field has harmonics without end, which fall off more slowly the flatter the beam is.
  const double period = problem.tau_grid.period() / std::numbers::pi;
  const double digits = -std::log10(field_error);
  const double of_self_field = problem.self_field ? std::max(10.0, 4.5 * digits) : 8;
  const double of_tension = problem.tension.piecewise()
                                ? 0
                                : 1.6 * (problem.tension.highest_harmonic(tolerance) / 2.0 + 2);
  chosen.angles = even_above(period * std::max(of_self_field, of_tension));
  return overruled(problem, chosen);
}

Resolution coarser(const Problem& problem, const Resolution& resolution) {
  // Each ratio follows from the lowest order at which that error is seen to fall. In the angles
  // that is two, but in a beam that has wound up their aliasing, which falls faster, is the larger.
  // In a short run the last, shorter step makes the two runs more alike.
  const bool wound = is_wound(problem);
  const double angles = (wound ? 0.72 : 0.55) * static_cast<double>(resolution.angles);
  return {1.8 * resolution.spacing, 1.5 * resolution.mesh, (wound ? 1.38 : 1.6) * resolution.step,
          std::max<Index>(1, static_cast<Index>(angles + 0.3)), 6 * resolution.tail_share};
}

Schedule schedule_of(const Problem& problem, const Resolution& resolution) {
  // The order of the kicks within a sweep shows at order eps, and falls only as 1/angles^2.
  const double angles_in_pi =
      static_cast<double>(resolution.angles) * std::numbers::pi / problem.tau_grid.period();
  const double error_of_order = 0.6 * problem.clock.epsilon *
                                std::pow(slow_frequency(problem) / angles_in_pi, 2) *
                                (1 + 0.1 * winding(problem));
  return Schedule::of(problem, resolution.step, resolution.angles,
                      error_of_order > 0.15 * problem.flow.tolerance);
}

Resolution finer(const Problem& problem, const Resolution& resolution, double gain) {
  // In a beam that has wound up the lattice is the usual culprit, and a finer mesh makes it worse.
  const bool wound = is_wound(problem);
  const auto by_order = [&](double order) { return std::pow(gain, 1 / order); };
  if (!problem.self_field) {
    // The markers then take no part in the flow, and a few angles integrate the tension.
    const double angles = static_cast<double>(resolution.angles) * std::min(3.0, by_order(3));
    return overruled(problem, {resolution.spacing, resolution.mesh, resolution.step / by_order(4),
                               even_above(angles), resolution.tail_share / gain});
  }
  return overruled(problem,
                   {resolution.spacing / by_order(wound ? 2.2 : 3),
                    resolution.mesh / by_order(wound ? 8 : 4), resolution.step / by_order(4),
                    even_above(static_cast<double>(resolution.angles) * by_order(wound ? 6 : 3)),
                    resolution.tail_share / gain});
}

double rounding_floor(const Problem& problem, const Resolution& resolution) {
  const Schedule schedule = schedule_of(problem, resolution);
  const double kicks =
      static_cast<double>(schedule.step(problem, 0).size()) * problem.end / schedule.dt;
  // Each kick rounds the positions, as in a random walk, which the winding then amplifies.
  const double unit = problem.single ? std::numeric_limits<float>::epsilon()
                                     : std::numeric_limits<double>::epsilon();
  constexpr double of_the_field = 1e-10;
  return std::max(of_the_field, unit * std::sqrt(kicks) * (2 + 0.15 * winding(problem)));
}

Workload workload(const Problem& problem, const Resolution& resolution) {
  const Schedule schedule = schedule_of(problem, resolution);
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
