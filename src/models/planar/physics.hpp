#pragma once

#include <memory>
#include <string>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "fast_time/fast_clock.hpp"
#include "fast_time/tension.hpp"
#include "io/sampled_beam.hpp"
#include "kernels/common/grid/grid.hpp"

namespace strobeam {

/// What a planar case asks for, whichever scheme solves it.
struct Physics {
  FastClock clock;
  Tension tension;
  bool self_field = true;
  Beam beam;
  std::shared_ptr<const SampledBeam> beam_samples;  ///< Null for a formula.
  std::string beam_checksum;                        ///< Of those; empty for a formula.
  Grid grid;                                        ///< Of the snapshots.
  double end = 0;
  bool single = false;  ///< The precision of the state.
  bool may_use_symmetry = true;
  int repeats = 1;  ///< 2 if the tension's period of pi is used.
};

/// Turns the formulas and files of a case into functions, and checks them.
/// Any `samples` stand in for `beam.file`.
Physics load_physics(const Settings& settings, Remarks& remarks,
                     std::optional<SampledBeam> samples = {});

}  // namespace strobeam
