#include "models/planar/grid/problem_setup.hpp"

#include <algorithm>
#include <numbers>

#include "case/formula.hpp"
#include "core/fail.hpp"
#include "models/planar/beam/beam_checks.hpp"
#include "models/planar/beam/beam_source.hpp"

namespace strobeam {
namespace {

/// The planes by which the field is first estimated, before a scheme has chosen its own.
constexpr int survey_planes = 64;

constexpr Index quick_integral = 50'000;

/// A grid that holds and resolves the beam, found without the user's if that can be done.
Grid grid_around(const Beam& beam, const Grid& users) {
  for (const double scale : {4.0, users.xi_max, users.xi_max / 1024}) {
    const WholeBeam whole = integrate_whole_beam(beam, {128, scale}, quick_integral);
    if (!(whole.moments.mass > 0) || whole.radius() == 0) continue;
    const double half_width = 1.25 * whole.radius();
    constexpr double cells_across_thickness = 12;
    const double n =
        std::fmax(2 * half_width * cells_across_thickness / whole.moments.thickness(), 128);
    return {round_up(static_cast<Index>(std::min(n, 512.0)), 64), half_width};
  }
  return users;
}

Tension load_tension(const Settings& settings) {
  const Formula formula(settings.tension, {"tau"}, settings.where("model.tension"),
                        settings.names());
  return Tension(formula, formula.switches());
}

void check_diffusion(const Settings& settings, const Tension& tension) {
  if (settings.self_field) {
    refuse("{}: the diffusion scaling is linear; set model.self_field = false",
           settings.where("model.scaling"));
  }
  for (const int mode : {0, 2}) {
    if (std::abs(tension.fourier_coefficients(2)[mode]) > 1e-12 * tension.largest_magnitude()) {
      refuse(
          "{}: the diffusion scaling needs a tension without the Fourier modes 0 and 2, and \"{}\" "
          "has mode {}; try \"cos(tau)\"",
          settings.where("model.tension"), settings.tension, mode);
    }
  }
}

}  // namespace

Problem set_up_problem(const Settings& settings, Index survey_points, Remarks& remarks) {
  Problem problem{.clock = {settings.epsilon, settings.scaling == "diffusion"},
                  .tension = load_tension(settings),
                  .self_field = settings.self_field,
                  .grid = {settings.n, settings.xi_max},
                  .n_tau = settings.n_tau,
                  .prepared = settings.prepared,
                  .single = settings.precision == "single",
                  .end = settings.end,
                  .dense_history = settings.history_dt > 0,
                  .flow = {settings.tolerance, settings.flow_spacing, settings.flow_mesh,
                           settings.flow_step, settings.flow_angles}};
  load_beam(settings, problem, remarks);
  if (!problem.tension.has_period(2 * std::numbers::pi)) {
    refuse(
        "{}: \"{}\" is not 2*pi-periodic; use sines and cosines of whole multiples of tau, or "
        "mod(tau, 2*pi)",
        settings.where("model.tension"), settings.tension);
  }
  if (problem.clock.diffusion) check_diffusion(settings, problem.tension);

  // With a tolerance the user's grid only frames the snapshots, and must change nothing else.
  if (settings.tolerance > 0) problem.grid = grid_around(problem.beam, problem.grid);
  const Grid surveyed{settings.tolerance > 0 ? problem.grid.n : std::min(settings.n, survey_points),
                      problem.grid.xi_max};
  problem.tension_on_planes = problem.tension.for_planes(survey_planes);
  problem.survey =
      survey(problem.beam, surveyed, problem.tension_on_planes, survey_planes, settings.self_field);
  problem.whole_beam = integrate_whole_beam(problem.beam, surveyed, quick_integral);
  check_beam(settings, problem, remarks);
  problem.grid = {settings.n, settings.xi_max};

  problem.mirrored = settings.symmetry && problem.survey.asymmetry < 1e-12;
  problem.tau_grid.repeats =
      settings.symmetry && problem.tension.has_period(std::numbers::pi) ? 2 : 1;
  return problem;
}

void give_tension_to_planes(Problem& problem, Index n_tau) {
  if (!problem.tension.piecewise() || n_tau == survey_planes) return;
  problem.tension_on_planes = problem.tension.for_planes(static_cast<int>(n_tau));
  const Grid rough{std::min<Index>(problem.grid.n, 128), problem.grid.xi_max};
  const BeamSurvey again = survey(problem.beam, rough, problem.tension_on_planes,
                                  std::max<Index>(n_tau, survey_planes), problem.self_field);
  problem.survey.largest_field = again.largest_field;
  problem.survey.steepest_field = again.steepest_field;
}

}  // namespace strobeam
