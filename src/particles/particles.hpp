// A beam as a list of particles, on its way from or to another code.
#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "base/portable.hpp"
#include "particles/species.hpp"

namespace strobeam {

inline constexpr Index most_particles = 100'000'000;

struct Particles {
  /// x, px, y and py; or r, v and two zeros. With units they are in m, and over the reference
  /// momentum.
  std::vector<std::array<double, 4>> points;
  std::vector<double> weights;
  std::vector<double> deltas;  ///< Their relative errors of momentum, or none.
  std::vector<double> places;  ///< How far each is ahead of the reference, or none.
  int dimensions = 4;
  bool has_units = true;
  Particle reference;
  double perveance = 0;
  double charge = 0;      ///< Of a bunch, in coulombs, if it is known.
  double real_count = 0;  ///< Or how many real particles it has.

  // What a file held besides.
  std::string format;
  Index lost = 0;
  Index at_other_stations = 0;
  bool is_drifted = false;           ///< From one time to one plane.
  std::vector<std::string> dropped;  ///< The names of other coordinates.
  std::string place_name;            ///< Of the one among those that gave the places.
  /// Whether px and py are over each one's own momentum, and not the reference.
  bool has_slopes = false;
  bool has_unread_spread = false;  ///< Whether the energies differ, in a way that gives no delta.

  [[nodiscard]] Index size() const { return std::ssize(points); }
  void add(const std::array<double, 4>& point, double weight) {
    points.push_back(point);
    weights.push_back(weight);
  }
};

/// The weighted mean and spread of values that come one by one, by West's recurrence.
struct RunningSpread {
  double weight = 0;
  double mean = 0;
  double squares = 0;

  void add(double value, double own_weight) {
    if (own_weight <= 0) return;
    weight += own_weight;
    const double before = value - mean;
    mean += before * own_weight / weight;
    squares += own_weight * before * (value - mean);
  }

  [[nodiscard]] double rms() const { return weight > 0 ? std::sqrt(squares / weight) : 0; }
};

}  // namespace strobeam
