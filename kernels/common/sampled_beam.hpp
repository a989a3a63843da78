// A planar beam that is given by its values on a mesh, in the memory of the host or a back end.
#pragma once

#include <array>

#include "base/portable.hpp"

namespace strobeam {

struct SampleStencil {
  static constexpr Index widest = 12;

  Index first = 0;
  Index count = 0;
  std::array<double, widest> weights{};
};

struct SampledAxis {
  const double* nodes;
  const SampleStencil* cells;  ///< With the denominators of Lagrange's weights.
  Index size;

  [[nodiscard]] STROBEAM_HD SampleStencil at(double x) const {
    const double rounding = 1e-9 * (nodes[size - 1] - nodes[0]);
    const bool is_within = x >= nodes[0] - rounding && x <= nodes[size - 1] + rounding;
    if (!is_within) return {};
    Index cell = 0;
    for (Index left = size - 1; left > 1; left -= left / 2)
      cell += nodes[cell + left / 2] <= x ? left / 2 : 0;
    SampleStencil stencil = cells[cell];
    double below = 1;
    double beyond = 1;
    for (Index a = 0, b = stencil.count - 1; b >= 0; ++a, --b) {
      stencil.weights[a] *= below;
      stencil.weights[b] *= beyond;
      below *= x - nodes[stencil.first + a];
      beyond *= x - nodes[stencil.first + b];
    }
    return stencil;
  }
};

struct BeamSamples {
  SampledAxis r;
  SampledAxis v;
  const double* f;
  Index mirrored_rows;  ///< Come before those of `f`, and are read from their images in it.
  bool is_half_plane;   ///< Then f(-r, -v) = f(r, v) gives the other.

  STROBEAM_HD double operator()(double radius, double velocity) const {
    const double side = is_half_plane && radius < 0 ? -1 : 1;
    const double value = at(side * radius, side * velocity);
    return is_half_plane && radius == 0 ? (value + at(0, -velocity)) / 2 : value;
  }

 private:
  [[nodiscard]] STROBEAM_HD double at(double radius, double velocity) const {
    const SampleStencil down = r.at(radius);
    const SampleStencil across = v.at(velocity);
    const SampleStencil back = down.first < mirrored_rows ? v.at(-velocity) : SampleStencil{};
    double sum = 0;
    for (Index a = 0; a < down.count; ++a) {
      const Index row = down.first + a;
      const SampleStencil& along = row < mirrored_rows ? back : across;
      const Index stored = (row < mirrored_rows ? r.size - 1 - row : row) - mirrored_rows;
      const double* values = &f[stored * v.size + along.first];
      for (Index b = 0; b < along.count; ++b) sum += down.weights[a] * along.weights[b] * values[b];
    }
    return sum;
  }
};

/// out = f(x, y) within `reach` of the origin, and else zero, over an extent of (rows, 1, `width`).
struct InterpolateBeam {
  static constexpr Index width = 1024;

  BeamSamples f;
  double reach;
  const double* x;
  const double* y;
  double* out;
  Index count;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    const Index k = row * width + column;
    if (k < count) out[k] = x[k] * x[k] + y[k] * y[k] <= reach * reach ? f(x[k], y[k]) : 0;
  }
};

}  // namespace strobeam
