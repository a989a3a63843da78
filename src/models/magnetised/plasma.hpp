#pragma once

#include <memory>
#include <optional>

#include "base/warning.hpp"
#include "markers/beam/beam.hpp"
#include "markers/beam/maxwell_rule.hpp"
#include "models/magnetised/scales.hpp"
#include "models/magnetised/survey.hpp"

namespace strobeam::magnetised {

/// The first state, and the scales of it that set the resolution.
struct Plasma {
  /// `spread` takes a unit Maxwellian to its velocities.
  Plasma(Survey of, const Scales& in, const Matrix2& spread);
  /// Gives the beam its reach, and moves it as the settings say.
  void take(std::shared_ptr<markers::Beam> own, const Settings& settings);

  std::shared_ptr<const markers::Beam> beam;
  Survey survey;
  Scales scales;
  double charge;
  double gyration;      ///< The usual distance between two points of one, in rms sizes.
  double larmor_phase;  ///< That times the plasma's usual wave number.
  /// The velocities at each place that its markers will need; zero if they lie on no lattice.
  double velocities = 0;
  /// n at the position of u, if the plasma is that times a Maxwellian.
  std::function<double(const markers::PhaseVector& u)> density;
  std::optional<Vector2> box;  ///< Its sides, if it is periodic.
  double lift = 0;             ///< What the density and the charge here have beyond the user's n.
  std::string checksum;        ///< Of a picture.
};

Plasma load_plasma(const Settings& settings, Remarks& remarks);

std::optional<Vector2> box_of(const Settings& settings);

/// For so many markers. With more the rule is more exact too, so that the companions show its
/// error.
std::vector<markers::VelocityNode> velocity_rule(const markers::Beam& beam, double larmor_phase,
                                                 Index count, markers::RuleSize least = {});

/// The number of equal velocities that would share the markers as thinly.
double worth_of(const std::vector<markers::VelocityNode>& rule);

}  // namespace strobeam::magnetised
