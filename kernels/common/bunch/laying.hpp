// The bunches of the textbooks, in coordinates u whose covariance is 1. With R^2 = |u|^2:
//   gaussian       exp(-R^2 / 2)
//   waterbag       uniform for R^2 < 8
//   parabolic      1 - R^2 / 10
//   semi-gaussian  a uniform ball in position, and Gaussian in momentum
//   kurth          (1 - r^2 - p^2 + |r x p|^2)^(-1/2), for (r, p) = u / sqrt(5). It is a uniform
//                  ball that stays one (Kurth, Q. Appl. Math. 36, 1978).
#pragma once

#include "kernels/common/bunch/operators.hpp"
#include "kernels/common/markers/laying.hpp"

namespace strobeam::bunch {

enum class Kind { waterbag, parabolic, gaussian, semi_gaussian, kurth };

struct Draw {
  Kind kind;
  Index count;
  double charge;  ///< Of a marker of weight 1.
  double wider;   ///< A Gaussian is sampled so much too wide, so that its tail has markers.
  std::array<double, 2> angles;  ///< That the markers cover, in (x, px) and in (y, py).
  markers::CubeSequence points;
  markers::CubeSequence sorted{};  ///< Its first so many points are the same, in another order.
  Index sorted_count = 0;
};

/// Over an extent of (groups, 1, `group_size`).
template <class Real>
struct LayBunch {
  MarkerArray<Real> markers;
  Index first;  ///< The number of the array's first marker, among those of all ranks.
  Draw draw;

  STROBEAM_HD void operator()(Index group, Index /*plane*/, Index member) const {
    const Index marker = group * group_size + member;
    const markers::CubeSequence& points =
        first + marker < draw.sorted_count ? draw.sorted : draw.points;
    Point cube{};
    for (int axis = 0; axis < coordinates; ++axis)
      cube[axis] = points.scrambled(axis, points.digits(axis, first + marker));
    Point u{};
    double weight = 0;
    if (first + marker < draw.count)
      weight = draw.kind < Kind::semi_gaussian ? in_planes(cube, u) : in_ball(cube, u);
    Real* values = markers.at(marker);
    for (int a = 0; a < coordinates; ++a) values[a * group_size] = static_cast<Real>(u[a]);
    values[charge_offset] = static_cast<Real>(weight * draw.charge);
  }

 private:
  /// By an angle and a radius in each plane. Both of these return the weight.
  STROBEAM_HD double in_planes(const Point& cube, Point& u) const {
    Triple squares{};
    double weight = 1;
    if (draw.kind == Kind::gaussian) {
      const double variance = draw.wider * draw.wider;
      for (int plane = 0; plane < 3; ++plane)
        squares[plane] = -2 * variance * std::log(1 - cube[3 + plane]);
      weight = variance * variance * variance *
               std::exp((squares[0] + squares[1] + squares[2]) * (1 / variance - 1) / 2);
    } else {
      const double share = std::cbrt(cube[3]);
      const double whole = share * (draw.kind == Kind::waterbag ? 8 : 10);
      const double across = whole * std::sqrt(cube[4]);
      squares = {across * cube[5], across * (1 - cube[5]), whole - across};
      if (draw.kind == Kind::parabolic) weight = 4 * (1 - share);
    }
    for (int a = 0; a < coordinates; a += 2) {
      const double angle = cube[a / 2] * (a < 4 ? draw.angles[a / 2] : full_turn);
      u[a] = std::sqrt(squares[a / 2]) * std::cos(angle);
      u[a + 1] = std::sqrt(squares[a / 2]) * std::sin(angle);
    }
    return weight;
  }

  STROBEAM_HD double in_ball(const Point& cube, Point& u) const {
    const double edge = std::sqrt(5.0);
    const double radius = std::cbrt(cube[0]);
    const double height = 2 * cube[1] - 1;
    const double across = std::sqrt(1 - height * height);
    const double azimuth = cube[2] * draw.angles[0] * draw.angles[1] / full_turn;
    const double c = std::cos(azimuth);
    const double s = std::sin(azimuth);
    const TripleMap directions{
        {{across * c, across * s, height}, {height * c, height * s, -across}, {-s, c, 0}}};

    // Kurth's momenta are the shadow of a sphere in four dimensions, flattened along the radius.
    const bool is_kurth = draw.kind == Kind::kurth;
    const double outward = is_kurth ? edge * std::sqrt((1 - radius * radius) * (1 - cube[3])) *
                                          std::cos(full_turn / 2 * cube[5])
                                    : markers::gaussian_quantile(cube[5]);
    const double sideways =
        is_kurth ? edge * std::sqrt(cube[3]) : std::sqrt(-2 * std::log(1 - cube[3]));
    const Triple momentum{outward, sideways * std::cos(full_turn * cube[4]),
                          sideways * std::sin(full_turn * cube[4])};
    for (int a = 0; a < coordinates; a += 2) {
      u[a] = edge * radius * directions[0][a / 2];
      for (int b = 0; b < 3; ++b) u[a + 1] += momentum[b] * directions[b][a / 2];
    }
    return 1;
  }
};

}  // namespace strobeam::bunch
