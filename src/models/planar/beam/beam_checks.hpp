// What can be seen to be wrong with a beam before it moves, whichever scheme solves it.
#pragma once

#include "models/planar/physics.hpp"

namespace strobeam {

/// The setting that gives the beam.
const char* beam_key(const Settings& settings);

/// The mass of an odd function is rounding, of either sign.
inline bool has_positive_mass(const BeamSurvey& survey) {
  return survey.moments.mass > 1e-9 * survey.negative_mass;
}

[[nodiscard]] bool is_within_precision(const Physics& physics, const BeamSurvey& survey);

/// Refuses values beyond the precision, and warns of negative ones and of a lack of symmetry.
void check_beam_values(const Settings& settings, const Physics& physics, const BeamSurvey& survey,
                       Remarks& remarks);

inline bool is_mirrored(const Physics& physics, const BeamSurvey& survey) {
  return physics.may_use_symmetry && survey.asymmetry < 1e-12;
}

}  // namespace strobeam
