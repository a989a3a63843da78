#pragma once

#include <numeric>
#include <vector>

#include "base/quadrature.hpp"
#include "kernels/common/grid/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

inline std::vector<double> radial_field(const std::vector<double>& rho, const Grid& grid) {
  constexpr int points = 32;
  const auto weights = cell_quadrature(points);
  const Index middle = grid.n / 2;
  std::vector<double> field(grid.n);
  for (const Index side : {-1, 1}) {
    double enclosed = 0;
    for (Index i = middle + side; i >= 0 && i < grid.n; i += side) {
      for (Index a = 0; a < points; ++a) {
        const Index node = i + side * (a - points / 2);
        if (node < 0 || node >= grid.n) continue;
        enclosed += static_cast<double>(side) * grid.spacing() * weights[a] *
                    grid.coordinate(node) * rho[node];
      }
      field[i] = enclosed / grid.coordinate(i);
    }
  }
  return field;
}

/// Completes a snapshot from its pictures, of which `f` may be empty. The self field is zero when
/// it is off.
inline Snapshot make_snapshot(double time, const Grid& grid, bool self_field,
                              std::vector<double> f_filtered, std::vector<double> f, double tail) {
  std::vector<double> rho(grid.n);
  for (Index i = 0; i < grid.n && !f.empty(); ++i) {
    const auto row = f.begin() + i * grid.n;
    rho[i] = grid.spacing() * std::reduce(row, row + grid.n, 0.0);
  }
  auto e_self = self_field ? radial_field(rho, grid) : std::vector<double>(grid.n);

  return {time,           grid.axis(),       std::move(f), std::move(f_filtered),
          std::move(rho), std::move(e_self), tail};
}

}  // namespace strobeam
