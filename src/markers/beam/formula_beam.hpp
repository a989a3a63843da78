#pragma once

#include <memory>

#include "case/formula.hpp"
#include "case/settings.hpp"
#include "markers/beam/mixture.hpp"

namespace strobeam::markers {

struct FoundBeam {
  std::unique_ptr<Beam> beam;
  double integral;  ///< Of the formula. A draw's mean weight corrects it.
  std::vector<finder::Part> parts;
};

/// `beam.f0`, in the four coordinates of these names.
Formula f0_formula(const Settings& settings, const Names& names);

/// Each part of the formula gets markers at its own scale.
FoundBeam formula_beam(const Settings& settings, const Names& names, Remarks& remarks);

}  // namespace strobeam::markers
