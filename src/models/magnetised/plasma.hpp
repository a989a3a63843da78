#pragma once

#include <memory>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "markers/beam/beam.hpp"
#include "models/magnetised/survey.hpp"

namespace strobeam::magnetised {

inline constexpr markers::Names coordinates{"x", "vx", "y", "vy"};

/// The first state, and the scales of it that set the resolution.
struct Plasma {
  std::shared_ptr<const markers::Beam> beam;
  double charge = 0;
  Survey survey;
  /// The plasma's usual wave number, times the usual distance between two points of a gyration.
  double larmor_phase = 0;
  /// The velocities at each place that its markers will need; zero if they lie on no lattice.
  double velocities = 0;
  /// n at the position of u, if the plasma is that times a Maxwellian.
  std::function<double(const markers::PhaseVector& u)> density;
};

Plasma load_plasma(const Settings& settings, Remarks& remarks);

}  // namespace strobeam::magnetised
