// What else the charge on a mesh tells. Positions are about the mesh's centre, and the charge is 1.
#pragma once

#include <complex>
#include <optional>

#include "fields/self_field.hpp"

namespace strobeam::markers {

/// The means of (x + i y + `centre`)^m, for m from 0 to `highest`, as the markers have them.
std::vector<std::complex<double>> harmonic_moments(const SelfField& field,
                                                   std::complex<double> centre, int highest);

/// The density and the potential at any point. It refers to the field.
class MeshDensity {
 public:
  explicit MeshDensity(const SelfField& field);

  /// Beside a hard edge it rings, and may be negative.
  [[nodiscard]] double density(const Eigen::Vector2d& position) const;
  /// On the open plane it tends to -ln(r) / (2 pi).
  [[nodiscard]] double potential(const Eigen::Vector2d& position) const;

 private:
  /// Beyond the mesh.
  [[nodiscard]] double open_potential(const Eigen::Vector2d& position) const;
  /// Nothing beyond the mesh.
  [[nodiscard]] std::optional<double> spline_at(const std::vector<double>& coefficients,
                                                const Eigen::Vector2d& position) const;

  const SelfField& field_;
  std::vector<double> density_;
  std::vector<std::complex<double>> multipoles_;
};

/// sqrt(int n |E' - E|^2 / int n |E|^2), where n and E are the reference's. The other field is
/// taken `scale` times.
double field_distance(const SelfField& other, double scale, const SelfField& reference);

}  // namespace strobeam::markers
