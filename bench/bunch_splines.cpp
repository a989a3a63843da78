// The two inner loops of bunch_reference.py. They share nothing with the product.
#include <array>
#include <cstdint>

#include "spline_stencil.hpp"

namespace {

/// Calls `body` with each point that lies well on the cube, and a way to visit its nodes and
/// weights.
template <class Body>
void visit_cube(std::int64_t count, const double* places, std::int64_t side, const Body& body) {
  for (std::int64_t k = 0; k < count; ++k) {
    const std::array at{places[k], places[count + k], places[2 * count + k]};
    bool is_inside = true;
    for (const double one : at)
      is_inside = is_inside && one >= 1 && one < static_cast<double>(side - 2);
    if (!is_inside) continue;
    const Stencil x(at[0]);
    const Stencil y(at[1]);
    const Stencil z(at[2]);
    body(k, [&](const auto& at_node) {
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < 4; ++b) {
          for (int c = 0; c < 4; ++c)
            at_node(((x.first + a) * side + y.first + b) * side + z.first + c,
                    x.weights[a] * y.weights[b] * z.weights[c]);
        }
      }
    });
  }
}

}  // namespace

extern "C" {

[[gnu::visibility("default")]] void scatter_in_cube(std::int64_t count, const double* places,
                                                    const double* charge, std::int64_t side,
                                                    double* mesh) {
  visit_cube(count, places, side, [&](std::int64_t k, const auto& for_each_node) {
    for_each_node(
        [mesh, own = charge[k]](std::int64_t node, double weight) { mesh[node] += own * weight; });
  });
}

/// Each node and each point has four values. Those of the points beyond the mesh stay as they are.
[[gnu::visibility("default")]] void gather_in_cube(std::int64_t count, const double* places,
                                                   const double* mesh, std::int64_t side,
                                                   double* values) {
  visit_cube(count, places, side, [&](std::int64_t k, const auto& for_each_node) {
    std::array<double, 4> sums{};
    for_each_node([&](std::int64_t node, double weight) {
      for (int part = 0; part < 4; ++part) sums[part] += weight * mesh[4 * node + part];
    });
    for (int part = 0; part < 4; ++part) values[4 * k + part] = sums[part];
  });
}
}
