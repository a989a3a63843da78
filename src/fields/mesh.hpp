// The mesh follows the beam: at each kick it lies along the cross section's principal axes, and its
// cells are a fixed share of the rms sizes.
#pragma once

#include <algorithm>

#include "fields/field.hpp"
#include "optics/envelope.hpp"

namespace strobeam::markers {

inline constexpr Index most_cells = 1024;

/// The charges of all markers add up to about this, so that sums of whole numbers are exact.
inline constexpr double whole_charge = 0x1p48;

struct PlacedKick {
  MeshKick<double> on_mesh;  ///< The cloud supplies its Green's function, by the next two.
  const Field* field;
  int aspect;
  Pipe pipe;  ///< That gives the response of any images.
};

/// What was last measured of the markers.
struct Measured {
  PhaseVector mean = PhaseVector::Zero();  ///< Of xi. The mesh is centred on it.
  double total = whole_charge;
  double delta = 0;  ///< Its mean.
};

struct Mesh {
  Eigen::Matrix2d to_cells;  ///< s = to_cells (x, y), about its centre.
  double cell;               ///< The root of a cell's area.
  int aspect;
  double focus_squared;
  double period = 0;  ///< In cells, of a periodic box.

  /// `share` is the cell over the rms size.
  Mesh(const Ellipse& beam, double share) {
    const double wanted = 4 * std::log(beam.rms[0] / beam.rms[1]);
    const double held = std::fmax(-most_aspect, std::fmin(wanted, most_aspect));
    aspect = static_cast<int>(std::lround(held));
    // The mesh of a still flatter beam keeps its length, and is too thick.
    cell = share * std::sqrt(beam.rms.prod()) * std::exp(std::abs(wanted - held) / 8);
    const double width = std::exp(aspect / 8.0);
    to_cells = Eigen::Vector2d{1 / width, width}.asDiagonal() * beam.axes / cell;
    focus_squared = 4 * (beam.rms[0] - beam.rms[1]) * beam.rms.sum() / (cell * cell);
  }

  /// That of a periodic box of these sides. The nodes beyond a period hold the rims of its splines.
  Mesh(const std::array<double, 2>& box, Index cells)
      : aspect(0), focus_squared(0), period(static_cast<double>(cells - beyond_period)) {
    to_cells = Eigen::Vector2d(period / box[0], period / box[1]).asDiagonal();
    cell = std::sqrt(box[0] * box[1]) / period;
  }

  /// For a beam of this charge.
  [[nodiscard]] PlacedKick place(const Kick& kick, double charge, const Measured& markers = {},
                                 const Field& field = open_field()) const {
    const PhaseMatrix& map = kick.map.matrix;
    const PhaseMatrix pushes = -kick.weight * charge * map.inverse();
    KickPlane<double> plane{.period = period};
    for (const Index axis : {0, 1}) {
      const double of_x = to_cells(axis, 0);
      const double of_y = to_cells(axis, 1);
      auto row = PhaseVector::Map(plane.rows.at(axis).data());
      row = of_x * map.row(0) + of_y * map.row(2);
      plane.dispersion.at(axis) = of_x * kick.map.dispersion[0] + of_y * kick.map.dispersion[2];
      plane.offset.at(axis) = -row.dot(markers.mean) - plane.dispersion.at(axis) * markers.delta;
      PhaseVector::Map(plane.pushes.at(axis).data()) = of_x * pushes.col(1) + of_y * pushes.col(3);
    }
    return {{plane, 1 / markers.total, std::exp(aspect / 8.0), focus_squared}, &field, aspect};
  }
};

/// The nodes each way that reach so many rms sizes from the centre, and transform quickly.
inline Index cells_to_reach(double reach, double share) {
  constexpr std::array sizes{16,  24,  32,  40,  48,  64,  80,  96, 128,
                             160, 192, 256, 320, 384, 512, 640, 768};
  const auto* found = std::ranges::lower_bound(sizes, 2 * reach / share + 3, std::less<double>());
  return found == sizes.end() ? most_cells : *found;
}

}  // namespace strobeam::markers
