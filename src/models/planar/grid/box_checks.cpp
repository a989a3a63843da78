#include "models/planar/grid/checks.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "models/planar/beam/beam_checks.hpp"
#include "models/planar/beam/whole_beam.hpp"

namespace strobeam {
namespace {

std::string size_text(const WholeBeam& beam) {
  const Moments& moments = beam.moments;
  std::string reach = fmt::format("reaches a radius of {:.2g}", beam.radius());
  if (!beam.has_second_moments || !(moments.emittance() > 0)) return reach;
  return fmt::format("has r_rms = {:.2g} and v_rms = {:.2g}, and {}",
                     std::sqrt(moments.xi1_xi1 / moments.mass),
                     std::sqrt(moments.xi2_xi2 / moments.mass), reach);
}

std::string smaller_box(const WholeBeam& beam) {
  return fmt::format("it {}, so set grid.xi_max = {:g}", size_text(beam), fitting_half_width(beam));
}

std::string box_that_holds(const WholeBeam& beam, const Grid& grid) {
  const Grid wide = grid_that_holds(beam, grid);
  return fmt::format("it {}, so set grid.xi_max = {:g} and grid.n = {}", size_text(beam),
                     wide.xi_max, wide.n);
}

[[noreturn]] void refuse_without_mass(const std::string& where, const Problem& problem) {
  // It may lie between the grid's points, or beyond them.
  for (double scale = problem.grid.xi_max; problem.survey.peak == 0 && scale > 1e-7; scale /= 32) {
    const WholeBeam beam = integrate_whole_beam(problem.beam, {128, scale}, 0);
    if (!beam.has_mass || !(beam.moments.mass > 0) || beam.radius() == 0) continue;
    refuse("{}: the beam has no positive mass on the grid; {}", where,
           beam.radius() < problem.grid.xi_max ? smaller_box(beam)
                                               : box_that_holds(beam, problem.grid));
  }
  refuse("{}: the beam has no positive mass in the box; check its sign, and grid.xi_max", where);
}

}  // namespace

void check_beam_in_box(const Settings& settings, const Problem& problem, Remarks& remarks) {
  const std::string where = settings.where(beam_key(settings));
  const BeamSurvey& survey = problem.survey;
  if (!has_positive_mass(survey)) refuse_without_mass(where, problem);
  const WholeBeam& whole = problem.whole_beam;
  const bool tiny = whole.radius() > 0 && whole.radius() < problem.grid.xi_max / 3 &&
                    whole.moments.thickness() < problem.grid.spacing();
  if (tiny && !is_within_precision(problem, survey))
    refuse("{}: the beam falls between the grid's points; {}", where, smaller_box(whole));
  check_beam_values(settings, problem, survey, remarks);
  if (tiny) {
    remarks.warnings.push_back({"xi", fmt::format("the beam is too small for cells of {:.2g}: {}",
                                                  problem.grid.spacing(), smaller_box(whole))});
  }
}

void check_beam_on_grid(const Settings& settings, const Problem& problem, Remarks& remarks) {
  const WholeBeam& whole = problem.whole_beam;
  const double lost = share_cut_off(whole);
  if (!whole.has_second_moments) {
    remarks.warnings.push_back(
        {"wall",
         "the box cuts off the beam, which falls off too slowly to have second moments; "
         "cut it off yourself, well inside grid.xi_max"});
  } else if (lost > 0) {
    remarks.warnings.push_back(
        {"wall",
         fmt::format("the box cuts off the beam, and with it {:.2g} % of its second moments: {}",
                     100 * lost, box_that_holds(whole, problem.grid))});
  } else if (const auto edge = problem.survey.hard_edge) {
    const double fine = problem.grid.spacing() / 1024;
    const auto rounded = [&](double x) { return fine * std::round(x / fine) + 0.0; };
    const std::string cure =
        !settings.has("beam.kind")
            ? fmt::format("soften it in {} over a width of {:.2g}, say with erfc",
                          beam_key(settings), 3 * problem.grid.spacing())
            : "take a smooth beam.kind, such as \"paper\"";
    remarks.warnings.push_back(
        {"xi",
         fmt::format("the beam has a hard edge, as at r = {:.3g}, v = {:.3g}, which a grid turns "
                     "into ripples; {}, or raise grid.n",
                     rounded(edge->r), rounded(edge->v), cure)});
  }
}

void check_whole_beam(const Problem& problem, Remarks& remarks) {
  if (problem.whole_beam.has_second_moments) return;
  remarks.warnings.push_back(
      {"tail",
       problem.whole_beam.has_mass
           ? "the beam falls off too slowly to have second moments, so they are written as "
             "NaN; cut off its tail to give it some"
           : "the beam does not fall off, so the history is that of the part that starts in "
             "the box; cut it off to give it moments of its own"});
}

}  // namespace strobeam
