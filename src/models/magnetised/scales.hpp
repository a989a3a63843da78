// A case in SI units is solved in metres and seconds. Its unit of density is eps_0 |B| / |q|, that
// of velocity is the cyclotron frequency times a metre, and eps is one over that frequency.
#pragma once

#include "case/settings.hpp"
#include "markers/problem.hpp"

namespace strobeam::magnetised {

inline constexpr markers::Names coordinates{"x", "vx", "y", "vy"};
inline constexpr const char* field_key = "model.magnetic_field";

/// What a value of 1 in the equations is, in the case and its results.
struct Scales {
  explicit Scales(const Settings& settings);
  Scales() = default;

  bool are_si = false;
  double epsilon = 0;
  double sense = 1;  ///< The sign of q B. The gyration is clockwise if it is positive.
  double larmor_radius = 0;
  double density = 1;
  double speed = 1;
  double potential = 1;
  double field_energy = 1;

  [[nodiscard]] double energy() const { return are_si ? field_energy / epsilon : 1; }
  [[nodiscard]] const char* unit(const char* in_si) const { return are_si ? in_si : "1"; }
  [[nodiscard]] markers::Units units() const;
};

std::vector<Setting> scale_settings();

}  // namespace strobeam::magnetised
