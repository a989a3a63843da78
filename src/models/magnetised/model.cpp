#include "models/magnetised/model.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "fast_time/settings.hpp"
#include "markers/output/studies.hpp"
#include "markers/plan.hpp"
#include "models/magnetised/gyration.hpp"
#include "models/magnetised/output.hpp"

namespace strobeam::magnetised {
namespace {

constexpr markers::Units units{
    .coordinates = coordinates,
    .momentum = "velocity",
    .tracer_keys = {"tracers.x", "tracers.vx", "tracers.y", "tracers.vy"}};

std::vector<Setting> plasma_settings() {
  constexpr Setting::Number either_sign{-1e12, 1e12};
  return {{.key = "beam.density",
           .kind = Setting::Expression{{"x", "y"}},
           .help = "n(x, y) at the start",
           .alternatives = "beam"},
          {"beam.larmor_radius", Setting::Number{0, 1e6},
           "the rms of each velocity of its Maxwellian; by default 0, which is cold"},
          {.key = "beam.f0",
           .kind = Setting::Expression{{"x", "vx", "y", "vy"}},
           .help = "or any other plasma, as a formula in x, y, vx and vy",
           .alternatives = "beam"},
          {"beam.x_mean", either_sign, "moves the plasma in x"},
          {"beam.y_mean", either_sign, "moves it in y"}};
}

void check(const Settings& settings) {
  if (settings.has("beam.f0") && settings.has("beam.larmor_radius")) {
    refuse(
        "{} cannot be given with beam.f0, which has its own velocities; remove one, as --set "
        "beam.larmor_radius=none does",
        settings.where("beam.larmor_radius"));
  }
}

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& /*options*/) {
  check(settings);
  Remarks remarks;
  const Plasma plasma = load_plasma(settings, remarks);
  const auto gyration = std::make_shared<Gyration>(settings, plasma);
  markers::Problem problem{.units = units,
                           .beam = plasma.beam,
                           .dynamics = gyration,
                           .report = std::make_shared<PlasmaReport>(plasma),
                           .charge = plasma.charge,
                           .mass = plasma.charge,
                           .weighs_itself = true,
                           .first_stepping = gyration->first_stepping(),
                           .end = settings.number("time.end")};
  return std::make_unique<markers::MarkerPlan>(settings, std::move(problem), std::move(remarks));
}

}  // namespace

Model model() {
  return {{.name = "magnetised",
           .help = "a column of plasma in a strong magnetic field, in (x, y, vx, vy)",
           .settings = joined({
               {epsilon_setting()},
               plasma_settings(),
               {end_setting()},
               markers::solver_settings("the relative L2 error of the field over the plasma",
                                        "the longest leap, likewise"),
               {leap_angles_setting(),
                {markers::box_keys[0], positive,
                 "the snapshots' half width in x; by default it holds the plasma"},
                {markers::box_keys[2], positive, "the same in y"}},
               tracer_settings(units.tracer_keys),
               output_settings({"density", "potential", "field"}),
           }),
           .columns = history_columns(),
           .plotted = {"x_rms", "y_rms", "x_mean", "y_mean", "energy", "angular_momentum"},
           .check = check},
          plan,
          {compare_fields, markers::ladder, sample_plasma}};
}

}  // namespace strobeam::magnetised
