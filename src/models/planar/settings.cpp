#include "models/planar/settings.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "case/output_settings.hpp"
#include "diagnostics/tracers.hpp"
#include "fast_time/settings.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/grid/catalogue.hpp"

namespace strobeam::planar {
namespace {

using Keys = std::vector<std::string_view>;

std::vector<Setting> beam_settings() {
  const Keys twiss{"beam.emittance", "beam.beta", "beam.alpha"};
  const Keys sizes{"beam.mass",      "beam.r_rms", "beam.v_rms",
                   "beam.emittance", "beam.beta",  "beam.alpha"};
  return {
      {.key = "beam.f0",
       .kind = Setting::Expression{{"r", "v"}},
       .help = "the initial beam",
       .by_default = "4/sqrt(0.4*pi) * (erf((r+1.2)/0.3) - erf((r-1.2)/0.3))/2 * exp(-v^2/0.4)",
       .alternatives = "beam",
       .rules_out = sizes},
      // A resumed run checks the values in the file, wherever it now lies.
      {.key = "beam.file",
       .kind = Setting::Path{},
       .help = "a netCDF file with f(r, v), instead of f0",
       .free_on_resume = true,
       .alternatives = "beam",
       .rules_out = sizes},
      free_on_resume({"beam.variable", Setting::Name{}, "the file's variable, if it has several"}),
      free_on_resume({"beam.r_axis", Setting::Name{},
                      "the file's dimension for r, if its name does not tell"}),
      {.key = "beam.kind",
       .kind = Setting::Choice{beam_kind_names()},
       .help = "a beam by name, instead of f0",
       .alternatives = "beam"},
      {"beam.mass", positive, "of that beam; by default the paper's"},
      {.key = "beam.r_rms",
       .kind = positive,
       .help = "its size, with v_rms; by default the paper's",
       .rules_out = twiss},
      {.key = "beam.v_rms", .kind = positive, .help = "its spread in v", .rules_out = twiss},
      {"beam.emittance", positive, "its rms emittance, with beta, instead of r_rms and v_rms"},
      {"beam.beta", positive, "its Twiss beta"},
      {"beam.alpha", Setting::Number{-1e6, 1e6}, "its Twiss alpha; by default 0"}};
}

std::vector<Setting> method_settings() {
  using Number = Setting::Number;
  using Count = Setting::Count;
  const auto step = [](Setting setting) {
    setting.alternatives = "step";
    return free_on_resume(setting);
  };
  return {
      {"grid.n", Count{16, 32768, true}, "points in each direction", 128.0},
      {"grid.n_tau", Count{4, 4096, true}, "points in tau over 2 pi", 64.0},
      {"grid.xi_max", Number{1e-6, 1e6}, "half-width of the box, widened for a larger beam", 4.0},
      end_setting(),
      step({"time.cfl", Number{1e-9, 1e6}, "the step, as a share of the scheme's unit step"}),
      step({"time.dt", positive, "the longest step, instead of cfl"}),
      step({"time.steps", Count{1, most_steps}, "steps to time.end, instead of cfl"}),
      {"solver.scheme", Setting::Choice{scheme_names()},
       "the method; by default flow, or lax-wendroff in a case with a grid's own settings"},
      {"solver.tolerance", Number{positive.least, 1},
       "the relative error accepted in f and the history; 1e-3 for a scheme that takes it"},
      {"solver.prepared", Setting::Flag{}, "start from data without fast oscillations", true},
      {"solver.symmetry", Setting::Flag{}, "use the symmetries that the case has", true},
      {"solver.precision", Setting::Choice{{"double", "single", "auto"}},
       "of the state; auto is single for flow where the tolerance allows, and else double",
       "double"},
      free_on_resume({"solver.cuda_transform", Setting::Choice{{"packed", "strided", "fused"}},
                      "how a GPU transforms in tau", "packed"}),
      free_on_resume({"solver.cuda_chunk_mib", Number{1e-3, 4096},
                      "MiB that a GPU transforms at a time; by default a quarter of its L2 cache"}),
      {"flow.spacing", positive, "between markers, instead of the tolerance's choice"},
      {"flow.mesh", positive, "cell of the field's mesh in r, likewise"},
      leap_step_setting(),
      leap_angles_setting()};
}

}  // namespace

std::vector<Setting> declared_settings() {
  return joined({{epsilon_setting(),
                  tension_setting(),
                  {"model.self_field", Setting::Flag{}, "false gives the linear model", true},
                  {"model.scaling", Setting::Choice{{"standard", "diffusion"}}, "the time scale",
                   "standard"}},
                 beam_settings(),
                 method_settings(),
                 tracer_settings(tracer_keys),
                 output_settings({"f", "f_filtered", "rho", "e_self"}),
                 {free_on_resume({"output.error_estimate", Setting::Flag{},
                                  "whether a scheme on a grid estimates its error", true})}});
}

std::vector<std::string> scheme_names() {
  std::vector<std::string> names;
  for (const SchemeFacts& scheme : all_schemes()) {
    if (std::ranges::count(names, scheme.name) == 0) names.emplace_back(scheme.name);
  }
  names.insert(names.end(), {flow::name, "auto"});
  return names;
}

void check_settings(const Settings& settings) {
  for (const char* key :
       {"beam.mass", "beam.r_rms", "beam.v_rms", "beam.emittance", "beam.beta", "beam.alpha"}) {
    if (settings.given(key) && !settings.has("beam.kind"))
      refuse("{} describes a beam by name; give beam.kind, such as \"gaussian\", or remove it",
             settings.where(key));
  }
  using Pair = std::pair<const char*, const char*>;
  for (const auto& [key, partner] : {Pair{"beam.r_rms", "beam.v_rms"},
                                     {"beam.v_rms", "beam.r_rms"},
                                     {"beam.emittance", "beam.beta"},
                                     {"beam.beta", "beam.emittance"},
                                     {"beam.alpha", "beam.emittance"}}) {
    if (settings.given(key) && !settings.given(partner)) {
      refuse("{} needs {}; give r_rms and v_rms, or else emittance, beta and alpha",
             settings.where(key), partner);
    }
  }
  for (const char* key : {"beam.variable", "beam.r_axis"}) {
    if (settings.has(key) && !settings.has("beam.file")) {
      refuse("{} describes a beam file, and there is none; remove it, or give beam.file",
             settings.where(key));
    }
  }
}

DeviceOptions device_options(const Settings& settings, int device) {
  const std::string transform = settings.text("solver.cuda_transform");
  return {device, transform != "strided",
          static_cast<Index>(settings.number("solver.cuda_chunk_mib") * (1 << 20)),
          transform == "fused"};
}

}  // namespace strobeam::planar
