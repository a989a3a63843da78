#include "case/settings.hpp"

#include <algorithm>

#include "case/text.hpp"
#include "models/planar/beam/beam_kinds.hpp"
#include "core/fail.hpp"
#include "models/planar/grid/catalogue.hpp"

namespace strobeam {

std::string Settings::where(std::string_view key) const {
  const auto found = origins.find(key);
  return fmt::format("{}: {}", found != origins.end() ? found->second : source, key);
}

Constants Settings::names() const {
  Constants all = constants;
  all["epsilon"] = epsilon;
  return all;
}

bool Settings::stores(std::string_view field) const {
  return fields.empty() || std::ranges::count(fields, field) > 0;
}

std::span<const Setting> all_settings() {
  using S = Settings;
  using Number = Setting::Number;
  using Count = Setting::Count;
  using Flag = Setting::Flag;
  using Choice = Setting::Choice;
  using Expression = Setting::Expression;
  constexpr bool fixed = true;
  constexpr double tiny = 1e-30;
  constexpr double huge = 1e12;
  static const std::vector<Setting> settings{
      {"model.epsilon", Number{&S::epsilon, tiny, 1e6}, "the small parameter; required", fixed},
      {"model.tension", Expression{&S::tension, {"tau"}}, "a(tau), with period 2 pi", fixed},
      {"model.self_field", Flag{&S::self_field}, "false gives the linear model", fixed},
      {"model.scaling", Choice{&S::scaling, {"standard", "diffusion"}}, "the time scale", fixed},
      {"beam.f0", Expression{&S::f0, {"r", "v"}}, "the initial beam", fixed, "beam"},
      // A resumed run checks the values in the file, wherever it now lies.
      {"beam.file", Setting::Path{&S::beam_file}, "a netCDF file with f(r, v), instead of f0",
       false, "beam"},
      {"beam.variable", Setting::Name{&S::beam_variable}, "the file's variable, if it has several"},
      {"beam.r_axis", Setting::Name{&S::beam_r_axis},
       "the file's dimension for r, if its name does not tell"},
      {"beam.kind", Choice{&S::beam_kind, beam_kind_names()}, "a beam by name, instead of f0",
       fixed, "beam"},
      {"beam.mass", Number{&S::beam_mass, tiny, huge}, "of that beam; by default the paper's",
       fixed},
      {"beam.r_rms", Number{&S::beam_r_rms, tiny, huge},
       "its size, with v_rms; by default the paper's", fixed},
      {"beam.v_rms", Number{&S::beam_v_rms, tiny, huge}, "its spread in v", fixed},
      {"beam.emittance", Number{&S::beam_emittance, tiny, huge},
       "its rms emittance, with beta, instead of r_rms and v_rms", fixed},
      {"beam.beta", Number{&S::beam_beta, tiny, huge}, "its Twiss beta", fixed},
      {"beam.alpha", Number{&S::beam_alpha, -1e6, 1e6}, "its Twiss alpha; by default 0", fixed},
      {"grid.n", Count{&S::n, 16, 32768, true}, "points in each direction", fixed},
      {"grid.n_tau", Count{&S::n_tau, 4, 4096, true}, "points in tau over 2 pi", fixed},
      {"grid.xi_max", Number{&S::xi_max, 1e-6, 1e6}, "half-width of the box", fixed},
      {"time.end", Number{&S::end, tiny, huge}, "the final time; required"},
      {"time.cfl", Number{&S::cfl, 1e-9, 1e6}, "the step, as a share of the scheme's unit step",
       false, "step"},
      {"time.dt", Number{&S::dt, tiny, huge}, "the longest step, instead of cfl", false, "step"},
      {"time.steps", Count{&S::steps, 1, most_steps, false}, "steps to time.end, instead of cfl",
       false, "step"},
      {"solver.scheme", Choice{&S::scheme, scheme_names()}, "the method", fixed},
      {"solver.tolerance", Number{&S::tolerance, tiny, 1},
       "the relative L2 error accepted at each snapshot; 1e-3 for a scheme that takes it", fixed},
      {"solver.prepared", Flag{&S::prepared}, "start from data without fast oscillations", fixed},
      {"solver.symmetry", Flag{&S::symmetry}, "use the symmetries that the case has", fixed},
      {"solver.precision", Choice{&S::precision, {"double", "single"}}, "of the state", fixed},
      {"solver.cuda_transform", Choice{&S::cuda_transform, {"packed", "strided", "fused"}},
       "how a GPU transforms in tau"},
      {"solver.cuda_chunk_mib", Number{&S::cuda_chunk_mib, 1e-3, 4096},
       "MiB that a GPU transforms at a time; by default a quarter of its L2 cache"},
      {"flow.spacing", Number{&S::flow_spacing, tiny, huge},
       "between markers, instead of the tolerance's choice", fixed},
      {"flow.mesh", Number{&S::flow_mesh, tiny, huge}, "cell of the field's mesh in r, likewise",
       fixed},
      {"flow.step", Number{&S::flow_step, tiny, huge}, "the longest leap, likewise", fixed},
      {"flow.angles", Count{&S::flow_angles, 2, 65536, false}, "kicks in a period of tau, likewise",
       fixed},
      {"output.times", Setting::Times{&S::times}, "times of snapshots, besides 0 and time.end"},
      {"output.every", Number{&S::every, tiny, huge}, "time between snapshots"},
      {"output.fields", Setting::Choices{&S::fields, {"f", "f_filtered", "rho", "e_self"}},
       "what a snapshot stores; by default all", fixed},
      {"output.history_dt", Number{&S::history_dt, tiny, huge},
       "time between rows of the history; by default every step"},
      {"output.checkpoint_minutes", Number{&S::checkpoint_minutes, 1e-9, 1e9},
       "wall time between checkpoints"},
  };
  return settings;
}

bool excludes(const Setting& one, const Setting& other) {
  const auto rules_out = [](std::string_view a, std::string_view b) {
    const auto is_rms = [](std::string_view key) { return key.ends_with("_rms"); };
    const bool twiss = b == "beam.emittance" || b == "beam.beta" || b == "beam.alpha";
    if (a == "beam.f0" || a == "beam.file") return twiss || is_rms(b) || b == "beam.mass";
    return is_rms(a) && twiss;
  };
  return (&one != &other && !one.alternatives.empty() && one.alternatives == other.alternatives) ||
         rules_out(one.key, other.key) || rules_out(other.key, one.key);
}

const Setting& find_setting(std::string_view key, std::string_view origin) {
  const auto settings = all_settings();
  const auto found = std::ranges::find(settings, key, &Setting::key);
  if (found != settings.end()) return *found;

  const std::string typed = lower_case(std::string(key.substr(0, 100)));
  const auto name = [](std::string_view whole) { return whole.substr(whole.rfind('.') + 1); };
  // The name alone counts too, for a key in the wrong section or in none.
  const auto distance = [&](const Setting& setting) {
    return std::min(2 * edit_distance(typed, setting.key),
                    2 * edit_distance(name(typed), name(setting.key)) + 3);
  };
  const Setting& nearest = *std::ranges::min_element(settings, {}, distance);
  if (distance(nearest) <= 11)
    refuse("{}: unknown key {}; did you mean {}?", origin, key, nearest.key);
  refuse("{}: unknown key {}; \"strobeam run --help\" lists the settings", origin, key);
}

}  // namespace strobeam
