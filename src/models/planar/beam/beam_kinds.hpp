#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "models/planar/beam/beam.hpp"

namespace strobeam {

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
