#pragma once

#include <string>
#include <vector>

#include "kernels/common/bunch/laying.hpp"
#include "markers/beam/beam.hpp"
#include "particles/particles.hpp"

namespace strobeam::bunch {

using markers::BunchShape;

/// In the order of `Kind`.
inline constexpr std::array kind_names{"waterbag", "parabolic", "gaussian", "semi-gaussian",
                                       "kurth"};

/// The first state: one of the textbooks' kinds, or a list of particles.
class Bunch final : public markers::BeamOutline {
 public:
  Bunch(const std::string& kind_name, const BunchShape& form);
  /// They are moved by `shift`.
  Bunch(const Particles& particles, const markers::BunchVector& shift);
  /// Of a list whose file is gone.
  Bunch(const BunchShape& form, Index count);

  std::optional<Kind> kind;
  /// As [particle][each coordinate, its weight]. The weights have the mean 1.
  std::vector<double> list;

  [[nodiscard]] const BunchShape& form() const {
    return bunch.value();  // NOLINT(bugprone-unchecked-optional-access): it is always there.
  }
  /// A cold bunch lies on a surface.
  [[nodiscard]] bool has_density() const {
    return kind && !is_cold(0) && !is_cold(1) && !is_cold(2);
  }
  /// In u, with the integral 1.
  [[nodiscard]] double density(const markers::BunchVector& u) const;

 private:
  void take(const BunchShape& form);
};

/// The reflections that leave a covariance or a linear map as it is.
Symmetry symmetry_of(const markers::BunchMatrix& matrix);

}  // namespace strobeam::bunch
