#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "base/portable.hpp"

namespace strobeam {

/// A step may be this much longer than asked, rather than leave a sliver to the next snapshot.
inline constexpr double step_slack = 1e-6;

/// Whether two times are the same but for rounding.
inline bool same_time(double a, double b) {
  return std::abs(a - b) <= 1e-13 * std::max(a, b);
}

inline bool is_before(double time, double limit) {
  return time < limit && !same_time(time, limit);
}

inline bool is_by(double time, double limit) {
  return time < limit || same_time(time, limit);
}

/// The first multiple of `spacing` that is later than `time`, by more than rounding.
inline double next_multiple(double spacing, double time) {
  double count = std::floor(time / spacing);
  while (count * spacing <= time || same_time(count * spacing, time)) ++count;
  return count * spacing;
}

/// The first time after `time` that lies at one of these ascending `places` within a period.
inline double next_place(std::span<const double> places, double period, double time) {
  for (double whole = std::floor(time / period);; ++whole) {
    const auto found = std::ranges::partition_point(
        places, [&](double place) { return is_by(whole * period + place, time); });
    if (found != places.end()) return whole * period + *found;
  }
}

inline double steps_to_cover(double span, double dt) {
  return std::max(1.0, std::ceil(span / dt - step_slack));
}

/// Counts time from the last change of step, so that rounding does not pile up.
struct TimeKeeper {
  double anchor = 0;
  Index since_anchor = 0;
  Index steps = 0;
  double dt = 0;

  [[nodiscard]] double time() const { return anchor + static_cast<double>(since_anchor) * dt; }

  void set_step(double length) {
    if (length == dt) return;
    anchor = time();
    since_anchor = 0;
    dt = length;
  }

  /// Takes one step towards `target`, landing on it exactly if it is near, and returns its length.
  double advance(double target) {
    const double remaining = target - time();
    ++steps;
    if (remaining > dt * (1 + step_slack)) {
      ++since_anchor;
      return dt;
    }
    anchor = target;
    since_anchor = 0;
    // A step that differs by rounding alone stays as it is, and with it the bits of the result.
    return std::abs(remaining - dt) <= 1e-15 * target ? dt : remaining;
  }
};

}  // namespace strobeam
