#pragma once

#include <memory>

#include "base/warning.hpp"
#include "case/formula.hpp"
#include "case/settings.hpp"
#include "finder/finder.hpp"
#include "markers/beam/beam.hpp"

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

/// The bells of a beam's parts, each with a share of the markers. A marker that is drawn from them
/// and weighted by the beam over their density is right wherever they overlap.
class Mixture {
 public:
  /// In coordinates where the whole has about the mean zero and the covariance 1.
  explicit Mixture(std::vector<finder::Part> parts);

  /// From a point of the unit cube to u, and one over the density there. With a symmetry, the
  /// parts must have it too.
  [[nodiscard]] std::array<Expression, 5> draw(Symmetry symmetry) const;

 private:
  std::vector<finder::Part> parts_;
  std::vector<double> shares_;
};

/// The parts of `formula`, or a refusal that starts with `where`. `names` are its variables.
std::vector<finder::Part> parts_of(const Expression& formula, std::span<const char* const> names,
                                   double tolerance, const std::string& where, Remarks& remarks);

}  // namespace strobeam::markers
