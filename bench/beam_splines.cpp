// The two inner loops of beam_reference.py. They share nothing with the product.
#include <array>
#include <cmath>
#include <cstdint>

#include "spline_stencil.hpp"

namespace {

/// Calls `body` with the first node and the weights of each point that lies well on the mesh.
template <class Body>
void visit(std::int64_t count, const double* x, const double* y, std::int64_t rows,
           std::int64_t columns, const Body& body) {
  for (std::int64_t k = 0; k < count; ++k) {
    const bool is_inside = x[k] >= 1 && x[k] < static_cast<double>(rows - 2) && y[k] >= 1 &&
                           y[k] < static_cast<double>(columns - 2);
    if (!is_inside) continue;
    const Stencil down(x[k]);
    const Stencil along(y[k]);
    body(k, down.first * columns + along.first, down.weights, along.weights);
  }
}

using Weights = const std::array<double, 4>&;

}  // namespace

extern "C" {

[[gnu::visibility("default")]] void scatter(std::int64_t count, const double* x, const double* y,
                                            const double* charge, std::int64_t rows,
                                            std::int64_t columns, double* mesh) {
  visit(count, x, y, rows, columns,
        [&](std::int64_t k, std::int64_t node, Weights down, Weights along) {
          for (int a = 0; a < 4; ++a) {
            for (int b = 0; b < 4; ++b)
              mesh[node + a * columns + b] += charge[k] * down[a] * along[b];
          }
        });
}

/// Leaves the values of the points beyond the mesh as they are.
[[gnu::visibility("default")]] void gather(std::int64_t count, const double* x, const double* y,
                                           const double* mesh, std::int64_t rows,
                                           std::int64_t columns, double* values) {
  visit(count, x, y, rows, columns,
        [&](std::int64_t k, std::int64_t node, Weights down, Weights along) {
          std::array<double, 4> sums{};
          for (int a = 0; a < 4; ++a) {
            for (int b = 0; b < 4; ++b) sums[b] += down[a] * mesh[node + a * columns + b];
          }
          values[k] =
              sums[0] * along[0] + sums[1] * along[1] + sums[2] * along[2] + sums[3] * along[3];
        });
}
}
