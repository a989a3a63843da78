#include "models/channel/model.hpp"

#include "bunch/report.hpp"
#include "case/output_settings.hpp"
#include "lattice/elements.hpp"
#include "lattice/particle.hpp"
#include "lattice/pipes.hpp"
#include "lattice/trim.hpp"
#include "markers/output/studies.hpp"
#include "markers/plan.hpp"
#include "models/channel/bunch_settings.hpp"
#include "models/channel/machine.hpp"
#include "models/channel/plan.hpp"

namespace strobeam::channel {
namespace {

/// The first entry that is a part of the key gives its unit.
std::vector<Setting> with_units(std::vector<Setting> settings) {
  using Entry = std::pair<std::string_view, std::string_view>;
  constexpr std::array units{Entry{"emittance", "m rad"},
                             Entry{"current", "A"},
                             Entry{"bunch_charge", "C"},
                             Entry{"kinetic_energy", "eV"},
                             Entry{"particle_mass", "eV/c^2"},
                             Entry{"momentum_spread", "1"},
                             Entry{"delta", "1"},
                             Entry{"tolerance", "1"},
                             Entry{"slope", "rad"},
                             Entry{"px", "rad"},
                             Entry{"py", "rad"},
                             Entry{"beta", "m"},
                             Entry{"rms", "m"},
                             Entry{"_mean", "m"},
                             Entry{"_max", "m"},
                             Entry{"dispersion", "m"},
                             Entry{"tracers", "m"},
                             Entry{"flow.step", "m"},
                             Entry{"output.", "m"}};
  for (Setting& setting : settings) {
    const auto* found = std::ranges::find_if(units, [&](const Entry& entry) {
      return setting.key.find(entry.first) != std::string_view::npos;
    });
    if (found != units.end()) setting.unit = found->second;
  }
  return settings;
}

std::vector<Setting> own_settings() {
  constexpr Setting::Number either_sign{-1e6, 1e6};
  return joined({
      {lattice::elements_setting(),
       {.key = lattice::file_key,
        .kind = Setting::Path{},
        .help = "or a twiss table of MAD-X",
        .alternatives = "lattice"},
       {.key = "channel.periods",
        .kind = Setting::Count{1, 10'000'000},
        .help = "how often it is repeated",
        .by_default = 1.0,
        .free_on_resume = true,
        .instead_of = "time.end"}},
      lattice::tune_settings(),
      lattice::error_settings(),
      lattice::pipe_settings(),
      lattice::particle_settings(),
      markers::beam_settings({"kurth"}),
      markers::plane_settings(normalised_keys, {0, positive.most},
                              "beta gamma times the emittance, in its place"),
      {{"beam.matched", Setting::Flag{},
        "take the orbit, beta, alpha and dispersion from the periodic envelope", false},
       {"beam.momentum_spread", Setting::Number{0, 0.05},
        "the rms of delta, the relative error of momentum"},
       {dispersion_keys[0], either_sign, "the first beam's x for each unit of delta"},
       {dispersion_keys[1], either_sign, "likewise"},
       {dispersion_keys[2], either_sign, "likewise"},
       {dispersion_keys[3], either_sign, "likewise"},
       {"beam.keep_delta", Setting::Flag{},
        "whether a file's particles keep their delta, as by default they do"}},
      bunch_settings(),
      markers::beam_solver_settings("the mean distance between kicks, likewise",
                                    {"f_z", "line_density"}),
      {{markers::tracer_delta_key, Setting::Numbers{}, "the delta of each test particle"},
       free_on_resume({station_keys[0], Setting::Names{},
                       "elements after which the history has a row, by name or kind"}),
       free_on_resume(
           {station_keys[1], Setting::Names{}, "and those after which a snapshot is taken"})},
  });
}

std::vector<Schema::LeftOut> left_out() {
  return {
      {{"energy_spread", "sigma_e", "sige"},
       "give beam.momentum_spread, which is the relative spread of the total energy over beta^2"},
      {{"sigma_z", "sigt", "bunch_length"}, "give a bunch's rms length in m as beam.z_rms"},
      {{"intensity", "npart"},
       "give a bunch's charge in C as beam.bunch_charge, or a coasting beam's as beam.current"},
      {{"bunches", "train", "spacing"}, "a bunch is alone, and feels no neighbours; remove it"},
      {{"rfcavity", "harmon", "accel"},
       "give a cavity or a gap, with its voltage in V, its frequency in Hz and its phase in "
       "degrees"},
      {{"conductivity", "resistiv", "secondary"},
       "the wall is a perfect conductor, and absorbs what touches it; remove it"},
      {{"wake", "impedance", "radiation", "csr", "ibs", "scatter", "collision", "cooling",
        "field_map", "fieldmap"},
       "there are only hard-edged magnets, thin cavities and the beam's mean field; remove it"}};
}

}  // namespace

Model model() {
  Model made = markers::beam_model(
      {.name = "channel",
       .help = "a beam in a line or a ring, in SI units; its times are distances in metres",
       .settings = with_units(own_settings()),
       .own_files = {markers::losses_name},
       .left_out = left_out()},
      plan, si_units);
  made.studies.optics = optics;
  made.studies.sample = [](const std::filesystem::path& folder, const SampleOptions& options,
                           const Hardware& hardware) {
    const markers::Replay replay(folder, options, hardware);
    return replay.plan().problem.beam->is_bunch() ? bunch::sample(replay, options)
                                                  : markers::sample_slice(replay, options);
  };
  std::ranges::copy(bunch::own_columns(), std::back_inserter(made.columns));
  return made;
}

}  // namespace strobeam::channel
