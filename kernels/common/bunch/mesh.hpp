// The mesh of one self kick. The device lays it on the markers as they then are: along the bunch's
// principal axes in its own frame, where z is gamma times as long, with cells of a fixed share of
// the rms sizes. Its axes are in the order (z, x, y), so that a slice along z lies together.
#pragma once

#include <cmath>

#include "kernels/common/bunch/action.hpp"
#include "kernels/common/markers/images.hpp"

namespace strobeam::bunch {

using markers::Symmetry;
using Triple = std::array<double, 3>;
using TripleMap = std::array<Triple, 3>;

/// The coordinate that a mesh's axis starts from.
STROBEAM_HD constexpr int position_along(int axis) {
  return (2 * axis + 4) % coordinates;
}

/// The Green's function is a sum of products of one factor for each axis, since 1 / k^2 is the
/// integral of exp(-t k^2) over t. A table has the factor of each level, at which t is
/// exp(log_step level) squared cells.
struct GreenTable {
  static constexpr double log_step = 0.25;
  static constexpr int first_level = -64;
  static constexpr int rows = 272;
  static constexpr int uniform_row = rows - 1;  ///< Its factor is 1 everywhere.
  /// The levels between the shortest and the longest side of a cell.
  static constexpr int most_apart = 112;

  [[nodiscard]] STROBEAM_HD static int row_at(int level) {
    const int row = level - first_level;
    return row < 0 ? 0 : row < uniform_row ? row : uniform_row - 1;
  }
};

struct GreenTerm {
  double weight;
  std::array<int, 3> rows;
};

/// What the host knows of a self kick.
struct Kick {
  double weight;  ///< The momenta lose this times grad(phi), where -laplace(phi) is the first
                  ///< bunch's density.
  /// The field is taken with all markers at x + 2 lead F, where F is the linear force.
  double lead;
  double gamma;
  double beta_squared;
  double share;  ///< A cell over the rms size.
  double unit;   ///< The share of the first bunch that a charge of 1 stands for.
  markers::WallFrame wall;
  /// `Images::response` for each multiple of four terms, `response_size` apart.
  const double* responses;

  static constexpr Index response_size =
      Index{2} * markers::Images::most_terms * markers::Images::most_terms;
};

struct Mesh {
  static constexpr int most_terms = 96;

  Symmetry symmetry;
  bool is_turned;  ///< If not, its two maps are diagonal.
  Triple centre;
  TripleMap to_cells;  ///< s = to_cells ((z, x, y) - centre)
  TripleMap pushes;    ///< (pz, px, py) gain pushes grad_s(phi).
  Triple widths;       ///< Of a cell, in the bunch's own frame.
  Triple variances;    ///< Of the bunch along those axes.
  double charge;       ///< As a share of the first bunch's.
  double unit;
  double beta_squared;
  markers::Images images;  ///< Of each slice. With any, the slices hardly feel each other.
  int term_count;
  std::array<GreenTerm, most_terms> terms;

  [[nodiscard]] STROBEAM_HD Triple place(const double* u) const {
    Triple s{};
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) s[a] += to_cells[a][b] * (u[position_along(b)] - centre[b]);
    }
    return s;
  }

  STROBEAM_HD void push(double* u, const Triple& gradient) const {
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) u[position_along(a) + 1] += pushes[a][b] * gradient[b];
    }
  }

  /// grad_s(phi) beyond the mesh, where the Gaussian of the same sizes stands for the bunch.
  [[nodiscard]] STROBEAM_HD Triple far_gradient(const Triple& s) const {
    const Triple at{s[0] * widths[0], s[1] * widths[1], s[2] * widths[2]};
    Triple gradient = gaussian_focusing(variances, at);
    for (int a = 0; a < 3; ++a) gradient[a] *= -charge * at[a] * widths[a];
    return gradient;
  }

  /// E_a / x_a of a Gaussian of unit charge: the integral over t of its density, once each variance
  /// has grown by 2 t, over that variance.
  [[nodiscard]] STROBEAM_HD static Triple gaussian_focusing(const Triple& variances,
                                                            const Triple& at) {
    constexpr double step = 0.875;
    constexpr double ratio = 2.398875293967098;  // exp(step)
    constexpr int most_steps = 64;
    const double last = 300 * (variances[0] + variances[1] + variances[2] + at[0] * at[0] +
                               at[1] * at[1] + at[2] * at[2]);
    double t = 0.01 * std::fmin(variances[0], std::fmin(variances[1], variances[2]));
    double weight = step / (1 - 1 / ratio);  // The first term stands for all smaller t.
    Triple sums{};
    for (int k = 0; k < most_steps && t < last; ++k, t *= ratio, weight = step) {
      const Triple over{1 / (variances[0] + 2 * t), 1 / (variances[1] + 2 * t),
                        1 / (variances[2] + 2 * t)};
      const double square =
          at[0] * at[0] * over[0] + at[1] * at[1] * over[1] + at[2] * at[2] * over[2];
      const double density = std::exp(-square / 2) * std::sqrt(over[0] * over[1] * over[2] /
                                                               (full_turn * full_turn * full_turn));
      for (int a = 0; a < 3; ++a) sums[a] += weight * t * density * over[a];
    }
    return sums;
  }
};

}  // namespace strobeam::bunch
