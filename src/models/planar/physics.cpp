#include "models/planar/physics.hpp"

#include "base/fail.hpp"
#include "fast_time/settings.hpp"
#include "models/planar/beam/beam_source.hpp"

namespace strobeam {
namespace {

void check_diffusion(const Settings& settings, const Tension& tension) {
  if (settings.flag("model.self_field")) {
    refuse("{}: the diffusion scaling is linear; set model.self_field = false",
           settings.where("model.scaling"));
  }
  for (const int mode : {0, 2}) {
    if (std::abs(tension.fourier_coefficients(2)[mode]) > 1e-12 * tension.largest_magnitude()) {
      refuse(
          "{}: the diffusion scaling needs a tension without the Fourier modes 0 and 2, and \"{}\" "
          "has mode {}; try \"cos(tau)\"",
          settings.where("model.tension"), settings.text("model.tension"), mode);
    }
  }
}

}  // namespace

Physics load_physics(const Settings& settings, Remarks& remarks,
                     std::optional<SampledBeam> samples) {
  Physics physics{
      .clock = {settings.number("model.epsilon"), settings.text("model.scaling") == "diffusion"},
      .tension = load_tension(settings, "model.tension"),
      .self_field = settings.flag("model.self_field"),
      .grid = {settings.count("grid.n"), settings.number("grid.xi_max")},
      .end = settings.number("time.end"),
      .single = settings.text("solver.precision") == "single",
      .may_use_symmetry = settings.flag("solver.symmetry")};
  if (samples) {
    take_samples(std::move(*samples), physics);
  } else {
    load_beam(settings, physics, remarks);
  }
  if (physics.clock.diffusion) check_diffusion(settings, physics.tension);
  if (physics.may_use_symmetry && physics.tension.has_period(std::numbers::pi)) physics.repeats = 2;
  return physics;
}

}  // namespace strobeam
