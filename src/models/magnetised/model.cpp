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

Setting in_unit(Setting setting, std::string_view unit) {
  setting.unit = unit;
  return setting;
}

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
          {.key = "beam.file",
           .kind = Setting::Path{},
           .help = "or a netCDF file with a picture of n(x, y)",
           .free_on_resume = true,
           .alternatives = "beam"},
          {.key = "beam.variable",
           .kind = Setting::Name{},
           .help = "the file's variable, if it has several",
           .free_on_resume = true},
          in_unit({"beam.x_mean", either_sign, "moves the plasma in x"}, "m"),
          in_unit({"beam.y_mean", either_sign, "moves it in y"}, "m"),
          in_unit({"wall.radius", Setting::Number{1e-12, 1e12},
                   "of a round, grounded wall about the origin"},
                  "m"),
          {.key = "model.box",
           .kind = Setting::Numbers{},
           .help = "or [width, height] of a periodic box about the origin",
           .rules_out = {"wall.radius"}}};
}

void check(const Settings& settings) {
  if (settings.has("beam.f0") && settings.has("beam.larmor_radius")) {
    refuse(
        "{} cannot be given with beam.f0, which has its own velocities; remove one, as --set "
        "beam.larmor_radius=none does",
        settings.where("beam.larmor_radius"));
  }
  if (settings.has("beam.variable") && !settings.has("beam.file"))
    refuse("{} describes a beam.file, and there is none; give one, or remove it",
           settings.where("beam.variable"));
  (void)Scales(settings);
  if (!box_of(settings)) return;
  if (settings.has("beam.f0"))
    refuse("{} cannot fill a box; give beam.density and beam.larmor_radius",
           settings.where("beam.f0"));
  if (settings.number("flow.mesh") > coarsest_in_a_box)
    refuse("{} leaves a box too few cells to estimate its error; set it to {:g} or less",
           settings.where("flow.mesh"), coarsest_in_a_box);
}

std::unique_ptr<Plan> plan(const Settings& settings, const PlanOptions& /*options*/) {
  check(settings);
  Remarks remarks;
  const Plasma plasma = load_plasma(settings, remarks);
  const auto gyration = std::make_shared<Gyration>(settings, plasma);
  markers::Problem problem{.units = plasma.scales.units(),
                           .beam = plasma.beam,
                           .dynamics = gyration,
                           .report = std::make_shared<PlasmaReport>(plasma),
                           .charge = plasma.charge,
                           .mass = plasma.charge * plasma.scales.density,
                           .weighs_itself = true,
                           .input_checksum = plasma.checksum,
                           .first_stepping = gyration->first_stepping(),
                           .end = settings.number("time.end")};
  if (plasma.box) problem.field = markers::periodic_field({plasma.box->x(), plasma.box->y()});
  if (const Scales& scales = plasma.scales; scales.are_si)
    remarks.notes.push_back(
        fmt::format("at its densest the plasma has epsilon n = {:.3g}, and turns at {:.4g} Hz; its "
                    "Larmor radius is {:.3g} m",
                    scales.epsilon * plasma.survey.peak, plasma.survey.peak / (2 * full_turn),
                    scales.larmor_radius));
  return std::make_unique<markers::MarkerPlan>(settings, std::move(problem), std::move(remarks));
}

}  // namespace

Model model() {
  return {{.name = "magnetised",
           .help = "a column of plasma in a strong magnetic field, in (x, y, vx, vy)",
           .settings = joined({
               scale_settings(),
               plasma_settings(),
               {in_unit(end_setting(), "s")},
               markers::solver_settings("the relative L2 error of the field over the plasma",
                                        "the longest leap, likewise"),
               {leap_angles_setting(),
                {markers::box_keys[0], positive,
                 "the snapshots' half width in x; by default it holds the plasma"},
                {markers::box_keys[2], positive, "the same in y"}},
               tracer_settings(Scales().units().tracer_keys),
               output_settings({"density", "potential", "field"}),
           }),
           .columns = history_columns({}, false),
           .plotted = {"x_rms", "y_rms", "x_mean", "y_mean", "energy", "angular_momentum"},
           .check = check},
          plan,
          {compare_fields, markers::ladder, sample_plasma}};
}

}  // namespace strobeam::magnetised
