// A few velocities that stand for a Maxwellian of unit rms in each of two directions:
// Gauss-Laguerre points in v^2 / 2, each at equal steps of the angle.
#pragma once

#include <vector>

namespace strobeam::markers {

struct VelocityNode {
  double speed;
  double angle;
  double weight;  ///< They add up to 1.
};

struct RuleSize {
  int speeds = 1;
  int angles = 1;
};

inline constexpr int most_speeds = 14;

std::vector<VelocityNode> maxwell_rule(RuleSize size);

/// The smallest rule, of the size `least` or more, that gives the mean of exp(i k.v) within about
/// `error`. That is loosened until it has at most `most_nodes`.
std::vector<VelocityNode> maxwell_rule_for(double k, double error, double most_nodes,
                                           RuleSize least = {});

}  // namespace strobeam::markers
