// How far a beam's outer particles lie, counted from its markers.
#pragma once

#include "core/matrix.hpp"
#include "core/output.hpp"

namespace strobeam {

/// The charge by a distance that is not negative, in narrow bins of its logarithm.
class ChargeByDistance {
 public:
  /// It resolves distances from about 0.01 to 1000 times `scale`.
  explicit ChargeByDistance(double scale);

  /// Charges are rounded to whole numbers, so that no order of adding changes a bit.
  void add(double distance_squared, double charge);
  [[nodiscard]] std::span<double> bins() { return bins_; }

  [[nodiscard]] double share_beyond(double distance) const;
  [[nodiscard]] double distance_enclosing(double share) const;

 private:
  [[nodiscard]] double place_of(double distance_squared) const;

  double scale_;
  std::vector<double> bins_;
};

/// The areas over pi of the ellipses that have a plane's own shape.
class EmittanceCounter {
 public:
  explicit EmittanceCounter(const Matrix& covariance);

  /// About the centroid.
  void add(double position, double momentum, double charge);
  [[nodiscard]] std::span<double> bins() { return charges_.bins(); }
  /// One for each value of `shares_axis`.
  [[nodiscard]] std::vector<double> enclosing() const;

 private:
  Matrix covariance_;
  double emittance_;
  ChargeByDistance charges_;
};

Axis shares_axis();
Axis radius_axis(double largest, const std::string& units);
Variable enclosing_variable(const std::string& name, const std::string& units);
Variable share_beyond_variable();
std::vector<double> shares_beyond(const ChargeByDistance& charges, double largest_radius);

}  // namespace strobeam
