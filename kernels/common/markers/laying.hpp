// The operators that lay markers. Each takes points of a pattern through a formula, whose results
// are a marker's four coordinates and its weight.
#pragma once

#include <numbers>

#include "base/quadrature.hpp"
#include "kernels/common/formula.hpp"
#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

/// Points that cover the unit cube far more evenly than random ones: Sobol's in up to six
/// dimensions, or a golden lattice in two, of which the second is periodic.
struct CubeSequence {
  using Digits = std::uint32_t;

  static constexpr int axes = 6;
  std::array<std::array<Digits, 31>, axes> directions;  ///< Sobol's, with their bits reversed.
  std::array<std::array<Digits, 4>, axes> keys;
  Index golden_count = 0;  ///< Zero for Sobol's.
  double golden_shift = 0;

  STROBEAM_HD static Digits reversed(Digits bits) {
    bits = (bits >> 1 & 0x55555555) | (bits & 0x55555555) << 1;
    bits = (bits >> 2 & 0x33333333) | (bits & 0x33333333) << 2;
    bits = (bits >> 4 & 0x0f0f0f0f) | (bits & 0x0f0f0f0f) << 4;
    bits = (bits >> 8 & 0x00ff00ff) | (bits & 0x00ff00ff) << 8;
    return bits >> 16 | bits << 16;
  }

  /// Reversed. Those of the exclusive or of two numbers are the exclusive or of their own.
  [[nodiscard]] STROBEAM_HD Digits digits(int axis, Index number) const {
    Digits sum = 0;
    int bit = 0;
    for (Index gray = number ^ number >> 1; gray != 0; gray >>= 1, ++bit)
      sum ^= directions[axis][bit] & -static_cast<Digits>(gray & 1);
    return sum;
  }

  /// Owen's scrambling flips each digit by a hash of those above it. Adding, and the exclusive or
  /// with an even multiple, pass changes only upwards (Burley, J. Comput. Graph. Tech. 9, 2020).
  [[nodiscard]] STROBEAM_HD double scrambled(int axis, Digits bits) const {
    for (const Digits key : keys[axis]) {
      bits += key;
      bits ^= bits * (key * 0x9e3779b9 << 1);
    }
    // By way of a signed number, which every processor converts.
    return 0x1p-32 * (static_cast<std::int32_t>(reversed(bits) ^ 0x80000000) + (0x1p31 + 0.5));
  }

  STROBEAM_HD Variables operator[](Index number) const {
    if (golden_count > 0) {
      const double turns = golden_shift + static_cast<double>(number) * (std::numbers::phi - 1);
      return {(static_cast<double>(number) + 0.5) / static_cast<double>(golden_count),
              turns - std::floor(turns)};
    }
    Variables point{};
    for (int axis = 0; axis < 4; ++axis) point[axis] = scrambled(axis, digits(axis, number));
    return point;
  }
};

/// What both operators are told. A formula whose weight is not finite notes the coordinates.
template <class Real>
struct Laying {
  MarkerArray<Real> markers;
  Index first;    ///< The number of the array's first marker, among those of all ranks.
  Index count;    ///< Of all ranks. Later ones have no charge.
  double charge;  ///< Of a marker of weight 1.
  FormulaCode formula;

  /// One without weight is put in the middle, where it costs least.
  STROBEAM_HD void store(Index marker, const FormulaResults& found) const {
    Real* values = markers.at(marker);
    for (int a = 0; a < 4; ++a) values[a * group_size] = found[4] > 0 ? found[a] : 0;
    values[markers.charge_offset()] = static_cast<Real>(found[4] * charge);
  }
};

template <class Real>
struct LaySequence {
  Laying<Real> laying;
  CubeSequence points;
};

/// By Abramowitz and Stegun's 26.2.22, and one step of Halley's method.
STROBEAM_HD inline double gaussian_quantile(double share) {
  const double tail = std::fmin(share, 1 - share);
  const double t = std::sqrt(-2 * std::log(tail));
  const double rough = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t));
  const double step = (std::erfc(rough / std::numbers::sqrt2) / 2 - tail) * std::sqrt(full_turn) *
                      std::exp(rough * rough / 2);
  return std::copysign(rough + step / (1 - rough * step / 2), share - 0.5);
}

/// Gives each marker a delta from the unit Gaussian, over an extent of (groups, 1, `group_size`).
template <class Real>
struct LayDeltas {
  MarkerArray<Real> markers;
  Index first;
  CubeSequence points;

  STROBEAM_HD void operator()(Index group, Index /*plane*/, Index member) const {
    constexpr int axis = coordinates;
    const Index marker = group * group_size + member;
    markers.at(marker)[coordinates * group_size] = static_cast<Real>(
        gaussian_quantile(points.scrambled(axis, points.digits(axis, first + marker))));
  }
};

/// A ring of cells, whose markers have one speed.
struct MarkerRing {
  Index start;  ///< The number of its first cell.
  double radius;
  double depth;
  double width;  ///< Of a cell, as an angle.
  double turn;   ///< Of its first cell, in widths.
  double weight;
  double speed;
  double heading;
};

/// The formula's variables are a radius, an angle, a speed and a heading.
struct RingPattern {
  /// A cell that an edge crosses is sampled at these, of a Fibonacci lattice.
  static constexpr int edge_samples = 233;
  static constexpr int edge_stride = 144;
  static constexpr Index warp = 32;

  const MarkerRing* rings;  ///< After the last comes one that has only the number of cells.
  Index ring_count;
  Index spread;           ///< Cells between neighbours in memory.
  bool turns_with_rings;  ///< Whether a heading is taken from the cell's own angle.
  bool has_edge;

  struct Cell {
    const MarkerRing* ring;  ///< Null beyond the last.
    double angle;
    double heading;

    /// At so many of its own sides from its middle.
    [[nodiscard]] STROBEAM_HD Variables at(double outward, double around) const {
      return {ring->radius + outward * ring->depth, angle + around * ring->width, ring->speed,
              heading};
    }
    [[nodiscard]] STROBEAM_HD Variables corner(int k) const {
      return at(k < 2 ? -0.5 : 0.5, k % 2 == 0 ? -0.5 : 0.5);
    }
    [[nodiscard]] STROBEAM_HD Variables sample(int k) const {
      const auto place = fibonacci_point(k, edge_stride, edge_samples);
      return at(place[0], place[1]);
    }
  };

  /// The markers of a warp lie far apart along a ring, and so deposit in different cells of the
  /// mesh. Those of the next warp lie beside them, in the cache.
  [[nodiscard]] STROBEAM_HD Cell cell_of(Index marker) const {
    const Index block = warp * spread;
    const Index cells = rings[ring_count].start;
    if (marker >= cells) return {};
    const Index within = marker % block;
    const Index number = marker - within + block > cells
                             ? marker
                             : marker - within + within % warp * spread + within / warp;
    const MarkerRing* ring = rings;
    for (Index left = ring_count; left > 1; left -= left / 2)
      ring += ring[left / 2].start <= number ? left / 2 : 0;
    const double angle = (static_cast<double>(number - ring->start) + ring->turn) * ring->width;
    return {ring, angle, ring->heading + (turns_with_rings ? angle : 0)};
  }

  [[nodiscard]] STROBEAM_HD bool may_cross(const Cell& cell) const {
    return has_edge && cell.ring->radius >= cell.ring->depth;
  }
  STROBEAM_HD static bool is_crossed(double at_middle, double sum_of_corners) {
    return std::abs(sum_of_corners / 4 - at_middle) > 0.01 * (sum_of_corners / 4 + at_middle);
  }
};

/// The lattice would count a cell that an edge crosses wholly or not at all, so such a cell gets
/// its true centroid and mean.
struct CrossedCell {
  double x = 0;
  double y = 0;
  double charge = 0;

  STROBEAM_HD void add(const FormulaResults& sample, double radius_over_middle) {
    const double more = sample[4] * radius_over_middle;
    x += more * sample[0];
    y += more * sample[2];
    charge += more;
  }
  STROBEAM_HD void correct(FormulaResults& middle) const {
    if (charge == 0) return;
    if (charge > 0) middle = {x / charge, middle[1], y / charge, middle[3]};
    middle[4] = charge / RingPattern::edge_samples;
  }
};

template <class Real>
struct LayRings {
  Laying<Real> laying;
  RingPattern pattern;
};

}  // namespace strobeam::markers
