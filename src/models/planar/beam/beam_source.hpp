#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/physics.hpp"

namespace strobeam {

Beam beam_formula(const Settings& settings);

/// For a resumed run whose beam file has changed.
[[noreturn]] void refuse_other_beam(const Settings& settings);

/// Gives `physics` the case's beam, and says how a file was understood.
void load_beam(const Settings& settings, Physics& physics, Remarks& remarks);
void take_samples(SampledBeam samples, Physics& physics);

}  // namespace strobeam
