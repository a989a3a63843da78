#include "models/transverse/model.hpp"

#include "case/output_settings.hpp"
#include "fast_time/settings.hpp"
#include "markers/beam/beam_settings.hpp"
#include "markers/output/studies.hpp"
#include "markers/plan.hpp"
#include "models/transverse/ripple.hpp"

namespace strobeam::transverse {
namespace {

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& options) {
  Remarks remarks;
  markers::FileBeam file = markers::load_file_beam(settings, {}, options.stored_notes, remarks);
  auto [beam, integral, parts] =
      markers::load_beam(settings, {.default_beta = 1}, std::move(file.beam), remarks);
  const bool has_mass = settings.has("beam.mass");
  const double mass = has_mass ? settings.number("beam.mass") : integral;
  const double charge = settings.flag("model.self_field") ? mass : 0;
  const auto ripple = std::make_shared<Ripple>(settings, *beam, charge);
  markers::Problem problem{.beam = std::move(beam),
                           .dynamics = ripple,
                           .report = markers::beam_report(),
                           .charge = charge,
                           .mass = mass > 0 ? mass : 1,
                           .weighs_itself = !has_mass && settings.has("beam.f0"),
                           .input_checksum = file.checksum,
                           .first_stepping = ripple->first_stepping(),
                           .end = settings.number("time.end")};
  return std::make_unique<markers::MarkerPlan>(settings, std::move(problem), std::move(remarks));
}

}  // namespace

Model model() {
  return markers::beam_model(
      {.name = "transverse",
       .help = "the paper's problem for a real beam, in (x, px, y, py)",
       .settings = joined({
           {epsilon_setting(),
            tension_setting(),
            {"model.quadrupole", Setting::Expression{{"tau"}},
             "added to the tension in x, and taken from it in y", "0"},
            {"model.self_field", Setting::Flag{}, "whether the beam feels its own field", true},
            {"beam.mass", Setting::Number{0, positive.most},
             "the integral of f; by default 1, or that of beam.f0"}},
           markers::beam_settings(),
           {end_setting()},
           markers::beam_solver_settings("the longest leap, likewise"),
           {leap_angles_setting()},
       })},
      plan, {});
}

}  // namespace strobeam::transverse
