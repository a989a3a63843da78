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

PlacedKick Mesh::place(const Kick& kick, double charge, const Measured& markers,
                       const Field& field) const {
  return {{kick_plane(kick.map, to_cells, -kick.weight * charge * to_cells, markers.mean),
           1 / markers.total, std::exp(aspect / 8.0), focus_squared},
          &field,
          aspect};
}

Index cells_to_reach(double reach, double share) {
  constexpr std::array sizes{16,  24,  32,  40,  48,  64,  80,  96, 128,
                             160, 192, 256, 320, 384, 512, 640, 768};
  const auto* found = std::ranges::lower_bound(sizes, 2 * reach / share + 3, std::less<double>());
  return found == sizes.end() ? most_cells : *found;
}

}  // namespace strobeam::markers
