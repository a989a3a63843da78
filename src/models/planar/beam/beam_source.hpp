#pragma once

#include <cmath>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "io/beam_file.hpp"
#include "io/sampled_beam.hpp"
#include "models/planar/beam/beam.hpp"
#include "models/planar/physics.hpp"

namespace strobeam {

Beam beam_formula(const Settings& settings);

/// For a resumed run whose beam file has changed.
[[noreturn]] void refuse_other_beam(const Settings& settings);

/// Gives `physics` the case's beam, and says how a file was understood.
void load_beam(const Settings& settings, Physics& physics, Remarks& remarks);
void take_samples(SampledBeam samples, Physics& physics);

/// The defaults are those of the paper's beam.
struct BeamSize {
  double mass = 9.6;
  double r_rms = std::sqrt(0.525);
  double v_spread = std::sqrt(0.2);  ///< The rms of v - `slope` r.
  double slope = 0;

  void set_twiss(double emittance, double beta, double alpha) {
    r_rms = std::sqrt(emittance * beta);
    v_spread = std::sqrt(emittance / beta);
    slope = -alpha / beta;
  }
};

std::vector<std::string> beam_kind_names();

/// The beam of that kind with exactly these moments.
Beam beam_of_kind(const std::string& name, const BeamSize& size);

}  // namespace strobeam
