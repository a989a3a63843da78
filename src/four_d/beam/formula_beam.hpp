#pragma once

#include <memory>

#include "case/formula.hpp"
#include "four_d/beam/beam.hpp"

namespace strobeam::four_d {

struct FoundBeam {
  std::unique_ptr<Beam> beam;
  double integral;  ///< Of the formula. A draw's mean weight corrects it.
};

/// Finds the beam of a formula in (x, px, y, py), at any scale. `where` starts a refusal.
FoundBeam formula_beam(const Formula& f0, const std::string& where);

}  // namespace strobeam::four_d
