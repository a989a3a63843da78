#include "finder/interval.hpp"

#include <numbers>

namespace strobeam::finder {
namespace {

using O = Operation;

constexpr double pi = std::numbers::pi;
constexpr Interval everything{-INFINITY, INFINITY};

Interval spanning(std::initializer_list<double> values) {
  return {std::min(values), std::max(values)};
}

Interval sizes_in(Interval a) {
  return {a.least_size(), a.largest_size()};
}

/// Of a function that only rises or only falls within its domain.
Interval between_ends(O what, Interval a, Interval domain = everything) {
  const auto at = [&](double x) {
    return perform(what, std::clamp(x, domain.low, domain.high), 0, 0);
  };
  return spanning({at(a.low), at(a.high)});
}

Interval product(Interval a, Interval b) {
  // What has underflowed outweighs what has overflowed.
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return spanning(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
}

/// A pole, as in x / r, is taken to end a thousandth of the box away. It has no volume, and no
/// division of the box would bound it.
Interval reciprocal(Interval a) {
  if (a.least_size() > 0) return {1 / a.high, 1 / a.low};
  const double most = 1e3 / std::min(a.largest_size(), 1e100);
  return {a.low < 0 ? -most : 1 / a.high, a.high > 0 ? most : 1 / a.low};
}

Interval power(Interval a, Interval b) {
  if (b.high < 0) return reciprocal(power(a, {-b.high, -b.low}));
  if (b.width() == 0 && b.low == std::floor(b.low)) {
    if (std::fmod(b.low, 2) == 0) a = sizes_in(a);
  } else {
    a = {std::max(a.low, 0.0), std::max(a.high, 0.0)};
  }
  return spanning({std::pow(a.low, b.low), std::pow(a.low, b.high), std::pow(a.high, b.low),
                   std::pow(a.high, b.high)});
}

bool holds(Interval a, double angle, double period) {
  return !(std::ceil((a.low - angle) / period) * period + angle > a.high);
}

Interval cosine(Interval a) {
  if (!(a.width() < 2 * pi)) return {-1, 1};
  const Interval ends = between_ends(O::cos, a);
  return {holds(a, pi, 2 * pi) ? -1 : ends.low, holds(a, 0, 2 * pi) ? 1 : ends.high};
}

Interval angle_of(Interval y, Interval x) {
  if (y.least_size() == 0 && x.low <= 0) return {-pi, pi};
  return spanning({std::atan2(y.low, x.low), std::atan2(y.low, x.high), std::atan2(y.high, x.low),
                   std::atan2(y.high, x.high)});
}

Interval remainder_of(Interval a, Interval b) {
  if (b.width() == 0 && std::trunc(a.low / b.low) == std::trunc(a.high / b.low))
    return {std::fmod(a.low, b.low), std::fmod(a.high, b.low)};
  return {a.low < 0 ? -b.largest_size() : 0, a.high > 0 ? b.largest_size() : 0};
}

Interval truth(bool surely, bool possibly) {
  return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0};
}

Interval bound(O what, Interval a, Interval b, Interval c) {
  // clang-format off
  switch (what) {
    case O::abs: case O::cosh: return between_ends(what, sizes_in(a));
    case O::sqrt: case O::log: case O::log2: case O::log10: return between_ends(what, a, {0, INFINITY});
    case O::log1p: return between_ends(what, a, {-1, INFINITY});
    case O::asin: case O::acos: case O::atanh: return between_ends(what, a, {-1, 1});
    case O::acosh: return between_ends(what, a, {1, INFINITY});
    case O::sin: return cosine({a.low - pi / 2, a.high - pi / 2});
    case O::cos: return cosine(a);
    case O::tan: return holds(a, pi / 2, pi) ? everything : between_ends(what, a);
    case O::add: return {a.low + b.low, a.high + b.high};
    case O::subtract: return {a.low - b.high, a.high - b.low};
    case O::multiply: return product(a, b);
    case O::divide: return product(a, reciprocal(b));
    case O::pow: return power(a, b);
    case O::hypot: return {std::hypot(a.least_size(), b.least_size()), std::hypot(a.largest_size(), b.largest_size())};
    case O::atan2: return angle_of(a, b);
    case O::fmod: return remainder_of(a, b);
    case O::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case O::max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
    case O::less: return truth(a.high < b.low, a.low < b.high);
    case O::less_equal: return truth(a.high <= b.low, a.low <= b.high);
    case O::equal: return truth(a.width() + b.width() == 0 && a.low == b.low, a.low <= b.high && b.low <= a.high);
    case O::select: return a.least_size() > 0 ? b : a.largest_size() == 0 ? c : spanning({b.low, b.high, c.low, c.high});
    default: return between_ends(what, a);
  }
  // clang-format on
}

}  // namespace

Interval bounds_of(const Program& program, const Box& box) {
  thread_local std::vector<Interval> slots;
  slots.resize(program.slots);
  std::ranges::copy(box, slots.begin());
  const auto value = [&](int operand) {
    if (operand >= 0) return slots[operand];
    return Interval{program.constants[-1 - operand], program.constants[-1 - operand]};
  };
  for (const auto& [what, slot, from] : program.instructions) {
    const Interval a = value(from[0]);
    const Interval found = what == O::multiply && from[0] == from[1]
                               ? product(sizes_in(a), sizes_in(a))
                               : bound(what, a, value(from[1]), value(from[2]));
    slots[slot] = {std::isnan(found.low) ? everything.low : found.low,
                   std::isnan(found.high) ? everything.high : found.high};
  }
  return value(program.results[0]);
}

}  // namespace strobeam::finder
