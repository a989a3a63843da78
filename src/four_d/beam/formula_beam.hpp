#pragma once

#include <memory>

#include "case/formula.hpp"
#include "case/settings.hpp"
#include "four_d/beam/beam.hpp"

namespace strobeam::four_d {

struct FoundBeam {
  std::unique_ptr<Beam> beam;
  double integral;  ///< Of the formula. A draw's mean weight corrects it.
};

/// `beam.f0`, in the four coordinates of these names.
Formula f0_formula(const Settings& settings, const Names& names);

/// Finds the beam of that formula, at any scale.
FoundBeam formula_beam(const Settings& settings, const Names& names);

}  // namespace strobeam::four_d
