#include "driver/problem_setup.hpp"

#include <algorithm>
#include <numbers>

#include "case/formula.hpp"
#include "io/beam_file.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

Beam load_beam(const Settings& settings, std::vector<Warning>& warnings) {
  if (settings.beam_file.empty())
    return Formula(settings.f0, {"r", "v"}, settings.where("beam.f0"));
  try {
    SampledBeam samples = read_beam(settings.beam_file);
    constexpr double noticeable = 1e-4;
    if (const double share = samples.share_outside(settings.xi_max); share > noticeable) {
      warnings.push_back(
          {"box",
           fmt::format(
               "the box cuts off the beam of beam.file at {:.2g} of its peak; raise grid.xi_max",
               share)});
    }
    if (const double share = samples.edge_share(); share > noticeable) {
      warnings.push_back(
          {"mesh",
           fmt::format("the mesh of beam.file cuts off the beam at {:.2g} of its peak, and it is "
                       "taken as zero beyond; save it on a wider mesh, with both signs of r",
                       share)});
    }
    return interpolated(std::move(samples));
  } catch (const Error& error) {
    refuse("{}: {}", settings.where("beam.file"), error.what());
  }
}

void check_diffusion(const Settings& settings, const Tension& tension) {
  if (settings.self_field) {
    refuse("{}: the diffusion scaling is linear; set model.self_field = false",
           settings.where("model.scaling"));
  }
  for (const int mode : {0, 2}) {
    if (std::abs(fourier_coefficient(tension, mode)) > 1e-12 * largest_magnitude(tension)) {
      refuse(
          "{}: the diffusion scaling needs a tension without the Fourier modes 0 and 2, and \"{}\" "
          "has mode {}; try \"cos(tau)\"",
          settings.where("model.tension"), settings.tension, mode);
    }
  }
}

}  // namespace

Problem set_up_problem(const Settings& settings, Index survey_points,
                       std::vector<Warning>& warnings) {
  Problem problem{.clock = {settings.epsilon, settings.scaling == "diffusion"},
                  .tension = Formula(settings.tension, {"tau"}, settings.where("model.tension")),
                  .self_field = settings.self_field,
                  .beam = load_beam(settings, warnings),
                  .grid = {settings.n, settings.xi_max},
                  .prepared = settings.prepared,
                  .end = settings.end};
  if (!has_period(problem.tension, 2 * std::numbers::pi)) {
    refuse(
        "{}: \"{}\" is not 2*pi-periodic; use sines and cosines of whole multiples of tau, or "
        "mod(tau, 2*pi)",
        settings.where("model.tension"), settings.tension);
  }
  if (problem.clock.diffusion) check_diffusion(settings, problem.tension);

  const Grid surveyed{std::min(settings.n, survey_points), settings.xi_max};
  problem.survey = survey(problem.beam, surveyed, problem.tension, settings.self_field);
  const std::string beam = settings.where(settings.beam_file.empty() ? "beam.f0" : "beam.file");
  const Moments& moments = problem.survey.moments;
  if (!(moments.mass > 0))
    refuse("{}: the beam has no positive mass in the box; check it and grid.xi_max", beam);
  const double range = settings.precision == "single" ? 1e30 : 1e200;
  if (moments.square > range || moments.square < 1 / range) {
    refuse("{}: the beam's values are too large or too small for {} precision; rescale it", beam,
           settings.precision);
  }

  problem.mirrored = settings.symmetry && problem.survey.asymmetry < 1e-12;
  if (settings.self_field && problem.survey.asymmetry > 1e-6) {
    warnings.push_back(
        {"asymmetry",
         "the beam lacks the symmetry f0(-r, -v) = f0(r, v) of an axisymmetric one, which the self "
         "field assumes; it is solved as given, so check beam.f0 or beam.file"});
  }
  problem.tau_grid.repeats =
      settings.symmetry && has_period(problem.tension, std::numbers::pi) ? 2 : 1;
  return problem;
}

}  // namespace strobeam
