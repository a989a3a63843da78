#include "models/planar/grid/problem.hpp"

#include <algorithm>

#include "case/output_settings.hpp"
#include "models/planar/beam/beam_checks.hpp"
#include "models/planar/beam/whole_beam.hpp"
#include "models/planar/grid/checks.hpp"

namespace strobeam {
namespace {

/// The planes by which the field is first estimated, before a scheme has chosen its own.
constexpr int survey_planes = 64;

}  // namespace

Problem set_up_problem(Settings& settings, Index survey_points, Remarks& remarks) {
  Problem problem{load_physics(settings, remarks)};
  Grid surveyed;
  const auto integrate = [&] {
    surveyed = {std::min(problem.grid.n, survey_points), problem.grid.xi_max};
    problem.whole_beam = integrate_whole_beam(problem.beam, surveyed, quick_integral);
  };
  integrate();
  if (share_cut_off(problem.whole_beam) > 0 &&
      widen_box(problem.beam, problem.grid, settings, remarks))
    integrate();
  problem.tension_on_planes = problem.tension.for_planes(survey_planes);
  problem.survey =
      survey(problem.beam, surveyed, problem.tension_on_planes, survey_planes, problem.self_field);
  check_beam_in_box(settings, problem, remarks);
  problem.n_tau = settings.count("grid.n_tau");
  problem.tau_grid.repeats = problem.repeats;
  problem.mirrored = is_mirrored(problem, problem.survey);
  problem.prepared = settings.flag("solver.prepared");
  problem.stores_laboratory =
      stores(settings, "f") || stores(settings, "rho") || stores(settings, "e_self");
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
