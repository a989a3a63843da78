#include "models/planar/flow/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "fast_time/tension_maps.hpp"
#include "models/planar/flow/first_guess.hpp"

namespace strobeam::flow {
namespace {

/// The self field has the period pi. In a period of 2 pi an odd number of angles would see twice as
/// many directions as an even one, and a companion might be the finer of the two.
Index angles_in_period(const Problem& problem, double in_pi) {
  return std::max<Index>(1, static_cast<Index>(in_pi)) * (2 / problem.repeats);
}

double angles_in_pi(const Problem& problem, Index angles) {
  return static_cast<double>(angles * problem.repeats) / 2;
}

Resolution completed(const Problem& problem, MarkerLattice lattice, double mesh, double step,
                     Index angles) {
  const Overrides& asked = problem.overrides;
  if (asked.spacing > 0) lattice.spacing = asked.spacing;
  if (asked.mesh > 0) mesh = asked.mesh;
  if (asked.step > 0) step = asked.step;
  if (asked.angles > 0) angles = asked.angles;
  const double error_of_order =
      first_guess::order_error * problem.clock.epsilon *
      std::pow(problem.slow_frequency() / angles_in_pi(problem, angles), 2) *
      std::min(problem.winding(), 1 + problem.winding() / 10);
  const bool composed = error_of_order > first_guess::order_share * problem.tolerance;
  return {lattice, mesh, step,
          Pace::of(problem.period, step, angles, composed, 2 * problem.slow_frequency()),
          RadialMesh::largest_half};
}

}  // namespace

Resolution first_resolution(const Problem& problem) {
  using namespace first_guess;
  const Chart& chart = problem.chart;
  const double frequency = problem.slow_frequency();
  const double winding = problem.winding();
  // An edge that is off by d makes an error of about the root of d, and so may never be met.
  const double tolerance = problem.has_edge()
                               ? std::clamp(10 * std::pow(problem.tolerance, 2), 1e-5, 1e-2)
                               : std::min(problem.tolerance, 0.03);
  const double amplified = 1 + amplification * winding;

  const double wound = std::min(1.0, std::pow(winding / full_winding, 2));
  const double for_filaments =
      std::pow(std::clamp(tolerance / 1e-3, 0.1, 1.0), wound * filaments_power);

  // A thin beam is sharp from one side only, and a weak field need not see that.
  const double thinness = std::pow(chart.aspect(), 0.25 * std::min(1.0, winding * chart.aspect()));
  const double cell = std::min(coarsest_mesh, mesh_scale * std::pow(tolerance / 1e-3, mesh_power) *
                                                  std::pow(0.3 + winding, mesh_winding_power)) *
                      for_filaments / chart.wave_number;
  const double mesh = problem.overrides.mesh > 0 ? problem.overrides.mesh : cell / thinness;
  const double markers_per_cell = markers_scale / std::sqrt(for_filaments) *
                                  (2 + markers_linear * winding +
                                   markers_square * std::pow(std::min(winding, most_winding), 2));
  const MarkerLattice lattice{mesh * thinness / markers_per_cell,
                              std::min(tolerance, 1e-3) / amplified,
                              problem.is_wound() && problem.mirrored && !problem.has_edge()};

  const double step_error = tolerance / (amplified * (1 + frequency * problem.end));
  const double step = std::min(
      std::min(step_scale * std::pow(step_error, 0.25) * std::sqrt(for_filaments), longest_step) /
          frequency,
      problem.end / fewest_steps);

  // The self field has harmonics without end, which fall off more slowly the sharper the beam is.
  const Moments& moments = chart.cover.moments;
  const double sharpness = chart.wave_number * thinness *
                           std::min(std::sqrt((moments.xi1_xi1 + moments.xi2_xi2) / moments.mass),
                                    footprint(problem, {1, 0.5}).reach);
  const double of_self_field = angles_scale * std::log10((0.3 + winding) / tolerance) *
                               std::sqrt(std::max(1.0, sharpness / plain_sharpness)) *
                               (1 + wound_angles * wound) / std::sqrt(for_filaments);
  const double of_tension =
      highest_shaking_harmonic(problem.tension,
                               tolerance / (20 * problem.clock.epsilon * winding)) /
          2 +
      4;
  const double angles = std::ceil(std::max({fewest_angles, of_self_field, of_tension}));
  return completed(problem, lattice, mesh, step, angles_in_period(problem, angles));
}

bool misses_crossings(const Problem& problem, const Resolution& resolution) {
  const Moments& moments = problem.chart.cover.moments;
  const double radius = std::sqrt((moments.xi1_xi1 + moments.xi2_xi2) / moments.mass);
  return 2 * angles_in_pi(problem, resolution.pace.angles) < problem.chart.wave_number * radius;
}

Resolution coarser(const Problem& problem, const Resolution& resolution) {
  using namespace first_guess;
  const MarkerLattice& lattice = resolution.lattice;
  const Index angles =
      angles_in_period(problem, angles_ratio * angles_in_pi(problem, resolution.pace.angles) + 0.3);
  return {{(lattice.graded ? graded_spacing_ratio : spacing_ratio) * lattice.spacing,
           tail_ratio * lattice.tail_share, lattice.graded},
          mesh_ratio * resolution.mesh,
          step_ratio * resolution.step,
          resolution.pace.coarsened(problem.period, step_ratio, angles),
          resolution.most_cells / mesh_ratio};
}

Resolution finer(const Problem& problem, const Resolution& resolution, double gain) {
  // In a beam that has wound up the lattice is the usual culprit, and a finer mesh makes it worse.
  const bool wound = problem.is_wound();
  const auto by_order = [&](double order) { return std::pow(gain, 1 / order); };
  const MarkerLattice& lattice = resolution.lattice;
  const double angles = angles_in_pi(problem, resolution.pace.angles) * by_order(wound ? 5 : 3.5);
  return completed(
      problem,
      {lattice.spacing / by_order(wound ? 2.5 : 3.5), lattice.tail_share / gain, lattice.graded},
      resolution.mesh / by_order(wound ? 7 : 4.5), resolution.step / by_order(4),
      angles_in_period(problem, std::ceil(angles)));
}

double rounding_floor(const Problem& problem, const Resolution& resolution) {
  const Workload work = workload(problem, resolution);
  // Each kick rounds the positions, as in a random walk, which the winding then amplifies.
  const double unit = problem.single ? std::numeric_limits<float>::epsilon()
                                     : std::numeric_limits<double>::epsilon();
  constexpr double of_the_field = 1e-10;
  return std::max(of_the_field, unit * std::sqrt(work.kicks_per_step * work.steps) *
                                    (2 + 0.15 * problem.winding()));
}

Workload workload(const Problem& problem, const Resolution& resolution) {
  const Footprint beam = footprint(problem, resolution.lattice);
  return {beam.markers + probe_count(problem, beam.markers),
          static_cast<double>(Schedule(problem.period, resolution.pace).step(0).kicks.size()),
          std::ceil(problem.end / resolution.pace.dt), beam.reach};
}

double marker_bytes(const Problem& problem, double markers, int ranks) {
  constexpr double with_companions = 1.5;
  constexpr double arrays_on_device = 5;
  constexpr double arrays_on_host = 9;
  const double real = problem.single ? sizeof(float) : sizeof(double);
  return with_companions * markers *
         (arrays_on_device * real / ranks + arrays_on_host * sizeof(double));
}

}  // namespace strobeam::flow
