#include "models/planar/flow/problem.hpp"

#include <algorithm>
#include <numbers>

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "models/planar/beam/beam_checks.hpp"

namespace strobeam::flow {
namespace {

/// The largest |dE/dr| along `direction`, from a linear deposit of the cover's nodes.
double steepest_along(const Chart& chart, PhasePoint direction) {
  const auto [along_x, along_y] = chart.axes.transposed() * direction;
  const double spacing = std::hypot(along_x, along_y) * 1.5 / chart.wave_number;
  constexpr Index half = 4096;
  std::vector<double> charge(2 * half + 2);
  chart.cover.for_each_node([&](double x, double y, double f, double area) {
    const double place =
        std::clamp<double>((x * along_x + y * along_y) / spacing, -half, half) + half;
    const double node = std::floor(place);
    charge[static_cast<Index>(node)] += f * area * (node + 1 - place);
    charge[static_cast<Index>(node) + 1] += f * area * (place - node);
  });
  // dE/dr = rho - E/r, which is rho/2 on the axis.
  double steepest = std::abs(charge[half]) / spacing / 2;
  for (const Index side : {-1, 1}) {
    double enclosed = 0;
    for (Index k = 1; k < half; ++k) {
      const double rho = charge[half + side * k] / spacing;
      const auto radius = static_cast<double>(k);
      steepest =
          std::max(steepest, std::abs(rho - (enclosed + rho * radius / 2) / (radius * radius)));
      enclosed += rho * radius;
    }
  }
  return steepest;
}

/// 2 sqrt(det H), where H is the mean over tau of the steepest gradient times (cos, sin)^2.
double mean_gradient(const Chart& chart) {
  constexpr int angles = 12;
  Matrix mean;
  for (int k = 0; k < angles; ++k) {
    const double tau = std::numbers::pi * (k + 0.25) / angles;
    const auto [c, s] = PhasePoint{std::cos(tau), std::sin(tau)};
    mean = mean + steepest_along(chart, {c, s}) / angles * Matrix{c * c, c * s, c * s, s * s};
  }
  return 2 * std::sqrt(mean.determinant());
}

}  // namespace

Problem set_up_problem(const Settings& settings, Remarks& remarks,
                       std::optional<SampledBeam> samples) {
  Problem problem{load_physics(settings, remarks, std::move(samples))};
  if (problem.clock.diffusion) {
    refuse(
        "{}: flow is not available in the diffusion scaling; use \"exact\", which holds for every "
        "epsilon",
        settings.where("solver.scheme"));
  }
  const Chart& chart = problem.chart = chart_beam(problem.beam, problem.grid);
  if (!has_positive_mass(chart.survey)) {
    sample(problem.beam, {16, problem.grid.xi_max});  // It may be nowhere finite, which says more.
    refuse(
        "{}: the beam has no positive mass that could be found; check its sign, and let "
        "grid.xi_max and grid.n show it",
        settings.where(beam_key(settings)));
  }
  if (!chart.cover.has_second_moments) {
    refuse(
        "{}: flow puts markers on the whole beam, and this one falls off too slowly; cut it off, "
        "or take a grid with \"auto\"",
        settings.where("solver.scheme"));
  }
  check_beam_values(settings, problem, chart.survey, remarks);
  problem.period = fast_period(problem.clock, {&problem.tension}, problem.repeats == 2);
  problem.tension_flow = std::make_shared<const PeriodFlow>(problem.tension, problem.clock.epsilon);
  problem.mirrored = is_mirrored(problem, chart.survey);
  if (problem.self_field) problem.gradient = mean_gradient(chart);
  problem.tolerance = settings.number("solver.tolerance");
  problem.overrides = {settings.number("flow.spacing"), settings.number("flow.mesh"),
                       settings.number("flow.step"), settings.count("flow.angles")};
  problem.stores_laboratory = stores(settings, "f");
  problem.row_spacing = settings.number("output.history_dt");
  return problem;
}

}  // namespace strobeam::flow
