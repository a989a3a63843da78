// What can be seen to be wrong with a beam before it moves, whichever scheme solves it.
#pragma once

#include "base/fail.hpp"
#include "models/planar/physics.hpp"

namespace strobeam {

/// The setting that gives the beam.
inline const char* beam_key(const Settings& settings) {
  if (settings.has("beam.kind")) return "beam.kind";
  return !settings.has("beam.file") ? "beam.f0" : "beam.file";
}

inline void check_sign(const Settings& settings, const BeamSurvey& survey, Remarks& remarks) {
  const double share = survey.negative_mass / (survey.moments.mass + 2 * survey.negative_mass);
  // A file may come from a measurement or another run, and carry its noise or ripples.
  const bool ripples = share < 0.01 || (share < 0.1 && -survey.lowest < 0.1 * survey.peak);
  const bool has_moments = survey.moments.emittance() > 0 && survey.moments.xi1_xi1 > 0;
  if (share < 1e-6 || (settings.has("beam.file") && ripples && has_moments)) return;
  remarks.warnings.push_back(
      {"negative",
       fmt::format("the beam is negative in places, by {:.2g} % of the integral of |f|, and lowest "
                   "({:.2g}) at r = {:.3g}, v = {:.3g}{}; check {}",
                   100 * share, survey.lowest, survey.lowest_at.r, survey.lowest_at.v,
                   has_moments ? "" : ", so moments that do not exist are written as NaN",
                   beam_key(settings))});
}

/// The mass of an odd function is rounding, of either sign.
inline bool has_positive_mass(const BeamSurvey& survey) {
  return survey.moments.mass > 1e-9 * survey.negative_mass;
}

[[nodiscard]] inline bool is_within_precision(const Physics& physics, const BeamSurvey& survey) {
  const double range = physics.single ? 1e30 : 1e200;
  return survey.moments.square <= range && survey.moments.square >= 1 / range;
}

/// Refuses values beyond the precision, and warns of negative ones and of a lack of symmetry.
inline void check_beam_values(const Settings& settings, const Physics& physics,
                              const BeamSurvey& survey, Remarks& remarks) {
  if (!is_within_precision(physics, survey)) {
    refuse("{}: the beam's values are too large or too small for {} precision; rescale it",
           settings.where(beam_key(settings)), settings.text("solver.precision"));
  }
  check_sign(settings, survey, remarks);
  if (physics.self_field && survey.asymmetry > 1e-6) {
    remarks.warnings.push_back(
        {"asymmetry",
         "the beam lacks the symmetry f0(-r, -v) = f0(r, v) of an axisymmetric one, which the self "
         "field assumes; it is solved as given, so check beam.f0 or beam.file"});
  }
}

inline bool is_mirrored(const Physics& physics, const BeamSurvey& survey) {
  return physics.may_use_symmetry && survey.asymmetry < 1e-12;
}

}  // namespace strobeam
