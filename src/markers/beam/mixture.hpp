#pragma once

#include "base/warning.hpp"
#include "finder/finder.hpp"
#include "markers/beam/beam.hpp"

namespace strobeam::markers {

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
