// Counts the charge of markers in bins, as whole numbers, so that no order of adding changes a bit.
#pragma once

#include <array>
#include <cstdint>

#include "base/portable.hpp"

namespace strobeam {

/// Markers of up to six coordinates, of which the charge comes last.
template <class Real>
struct CountedMarkers {
  static constexpr Index group = 64;

  const Real* values;
  Index count;  ///< A multiple of `group`.
  int coordinates;
  Index between_values;
  Index between_groups;

  [[nodiscard]] STROBEAM_HD const Real* at(Index marker) const {
    return values + marker / group * between_groups + marker % group;
  }
};

struct Histogram {
  enum class Kind {
    /// Over `side` by `side` points at whole (a, b) from zero. A marker between them shares its
    /// charge among the nearest four, and any other is left out.
    picture,
    /// Over `side` points at whole values of ln(form[0] a^2 + form[1] a b + form[2] b^2) / width,
    /// from zero. A marker shares its charge between the nearest two, or goes to an end.
    distance
  };
  static constexpr double width = 0.01;

  /// (a, b) = rows xi + shift
  struct Plane {
    std::array<std::array<double, 6>, 2> rows;
    std::array<double, 2> shift;

    bool operator==(const Plane&) const = default;
  };

  Kind kind;
  Plane plane;
  Index side;
  std::array<double, 3> form;

  [[nodiscard]] STROBEAM_HD Index bins() const {
    return kind == Kind::picture ? side * side : side;
  }
};

/// Adds to the bins of each histogram, which follow each other in memory.
template <class Real>
struct CountMarkers {
  static constexpr int most = 6;

  CountedMarkers<Real> markers;
  std::array<Histogram, most> histograms;
  int count;
  std::int64_t* bins;
};

}  // namespace strobeam
