#include "fields/mesh.hpp"

#include <algorithm>

#include "fields/green.hpp"

namespace strobeam::markers {

Mesh::Mesh(const Ellipse& beam, double share) {
  const double wanted = 4 * std::log(beam.rms[0] / beam.rms[1]);
  const double held = std::fmax(-most_aspect, std::fmin(wanted, most_aspect));
  aspect = static_cast<int>(std::lround(held));
  // The mesh of a still flatter beam keeps its length, and is too thick.
  cell = share * std::sqrt(beam.rms.prod()) * std::exp(std::abs(wanted - held) / 8);
  const double width = std::exp(aspect / 8.0);
  to_cells = Eigen::Vector2d{1 / width, width}.asDiagonal() * beam.axes / cell;
  focus_squared = 4 * (beam.rms[0] - beam.rms[1]) * beam.rms.sum() / (cell * cell);
}

PlacedKick Mesh::place(const Kick& kick, double charge) const {
  PlacedKick placed{{.width = std::exp(aspect / 8.0), .focus_squared = focus_squared}, aspect};
  const PhaseMatrix inverse = kick.map.inverse();
  for (Index axis = 0; axis < 2; ++axis) {
    const double of_x = to_cells(axis, 0);
    const double of_y = to_cells(axis, 1);
    for (Index a = 0; a < 4; ++a) {
      placed.on_mesh.rows.at(axis).at(a) = of_x * kick.map(0, a) + of_y * kick.map(2, a);
      placed.on_mesh.pushes.at(axis).at(a) =
          -kick.weight * charge * (of_x * inverse(a, 1) + of_y * inverse(a, 3));
    }
  }
  return placed;
}

Index cells_to_reach(double reach, double share) {
  constexpr std::array sizes{16,  24,  32,  40,  48,  64,  80,  96, 128,
                             160, 192, 256, 320, 384, 512, 640, 768};
  const auto* found = std::ranges::lower_bound(sizes, 2 * reach / share + 3, std::less<double>());
  return found == sizes.end() ? most_cells : *found;
}

}  // namespace strobeam::markers
