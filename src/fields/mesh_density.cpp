#include "fields/mesh_density.hpp"

#include "kernels/common/markers/formulas.hpp"

namespace strobeam::markers {
namespace {

/// Of a quantity z, the means of z^m / m!. Those of a sum of independent ones multiply as series.
using MomentSeries = std::vector<std::complex<double>>;

MomentSeries quotient(MomentSeries series, const MomentSeries& divisor) {
  for (std::size_t m = 0; m < series.size(); ++m) {
    for (std::size_t k = 1; k <= m && k < divisor.size(); ++k)
      series[m] -= divisor[k] * series[m - k];
  }
  return series;
}

/// For a cubic B-spline along one `side` of a cell it is (sinh(side / 2) / (side / 2))^4.
MomentSeries of_spline(const Eigen::Vector2d& side) {
  const std::complex<double> s = std::pow(std::complex(side[0], side[1]), 2);
  return {1,
          0,
          s / 6.0,
          0,
          s * s / 80.0,
          0,
          s * s * s * (17.0 / 30240),
          0,
          s * s * s * s * (31.0 / 1814400)};
}

/// Undoes both splines along one axis: 1 / sinc^8 = 1 + 4 s / 3 + 62 s^2 / 45, with s = sin^2(k /
/// 2).
std::vector<double> sharpened(const std::vector<double>& values, Index cells, Index stride,
                              Index period) {
  constexpr double first = 4.0 / 3 / 4;
  constexpr double second = 62.0 / 45 / 16;
  constexpr std::array stencil{second, -first - 4 * second, 1 + 2 * first + 6 * second,
                               -first - 4 * second, second};
  std::vector<double> result(values.size());
  for (Index node = 0; node < cells * cells; ++node) {
    const Index place = node / stride % cells;
    for (Index a = -2; a <= 2; ++a) {
      // In a box a node's charge is also that of the node a period away.
      const Index first = period > 0 ? (place + a + period) % period : place + a;
      for (Index from = first; from >= 0 && from < cells; from += period > 0 ? period : cells)
        result[node] += stencil.at(a + 2) * values[node + (from - place) * stride];
    }
  }
  return result;
}

std::vector<double> density_of(const SelfField& field) {
  const auto period = static_cast<Index>(field.mesh.period);
  return sharpened(sharpened(field.on_mesh.charge, field.cells, 1, period), field.cells,
                   field.cells, period);
}

}  // namespace

std::vector<std::complex<double>> harmonic_moments(const SelfField& field,
                                                   std::complex<double> centre, int highest) {
  MomentSeries series(highest + 1);
  field.for_each_node([&](const Eigen::Vector2d& position, double charge) {
    const std::complex<double> z = centre + std::complex(position[0], position[1]);
    std::complex<double> term = charge;
    for (int m = 0; m <= highest; ++m, term *= z / static_cast<double>(m)) series[m] += term;
  });
  // The deposit has spread each marker by a spline along each side of a cell.
  const Eigen::Matrix2d sides = field.mesh.to_cells.inverse();
  series = quotient(quotient(std::move(series), of_spline(sides.col(0))), of_spline(sides.col(1)));
  for (int m = 0; m <= highest; ++m) series[m] *= std::tgamma(m + 1);
  return series;
}

MeshDensity::MeshDensity(const SelfField& field)
    : field_(field), density_(density_of(field)), multipoles_(harmonic_moments(field, 0, 24)) {}

std::optional<double> MeshDensity::spline_at(const std::vector<double>& coefficients,
                                             const Eigen::Vector2d& position) const {
  const Eigen::Vector2d s = field_.on_cells(position);
  const MeshPlace<double> place({s[0], s[1]}, static_cast<int>(field_.cells));
  if (!place.inside) return std::nullopt;
  const CubicSpline<double> down = place.spline(0);
  const CubicSpline<double> along = place.spline(1);
  double sum = 0;
  for (Index a = 0; a < 4; ++a) {
    for (Index b = 0; b < 4; ++b)
      sum += down.value.at(a) * along.value.at(b) *
             coefficients[(place.row + a) * field_.cells + place.column + b];
  }
  return sum;
}

double MeshDensity::density(const Eigen::Vector2d& position) const {
  return spline_at(density_, position).value_or(0) / std::pow(field_.mesh.cell, 2);
}

double MeshDensity::potential(const Eigen::Vector2d& position) const {
  if (const auto on_mesh = spline_at(field_.on_mesh.potential, position))
    return *on_mesh - (field_.mesh.period > 0
                           ? 0
                           : multipoles_[0].real() * std::log(field_.mesh.cell) / full_turn);
  const Eigen::Vector2d s = field_.on_cells(position);
  const auto [x, y] = field_.images.place(s[0], s[1]);
  std::complex<double> of_images;
  for (Index n = field_.images.terms - 1; n >= 0; --n)
    of_images = of_images * std::complex(x, y) +
                std::complex(field_.on_mesh.images[2 * n], field_.on_mesh.images[2 * n + 1]);
  return open_potential(position) + of_images.real();
}

double MeshDensity::open_potential(const Eigen::Vector2d& position) const {
  const std::complex<double> z(position[0], position[1]);
  // Beside a flat mesh the series would diverge, and the ellipse of its rms sizes stands for it:
  // with r = z + sqrt(z^2 - focus^2), the potential is -Re(ln(r / 2) + (focus / r)^2 / 2) / (2 pi).
  const double length = static_cast<double>(field_.cells - 3) / 2 * field_.mesh.cell *
                        std::exp(std::abs(field_.mesh.aspect) / 8.0);
  if (std::abs(z) < SelfField::within_rim * length) {
    const Eigen::Vector2d s = field_.mesh.to_cells * position;
    const double width = std::exp(field_.mesh.aspect / 8.0);
    const std::complex<double> own(s[0] * width, s[1] / width);
    const std::complex<double> r =
        own * (1.0 + std::sqrt(1.0 - field_.mesh.focus_squared / (own * own)));
    return -std::real(std::log(field_.mesh.cell * r / 2.0) +
                      field_.mesh.focus_squared / (2.0 * r * r)) /
           full_turn;
  }
  std::complex<double> sum = -multipoles_[0] * std::log(z);
  std::complex<double> power = 1;
  for (std::size_t m = 1; m < multipoles_.size(); ++m)
    sum += multipoles_[m] * (power /= z) / static_cast<double>(m);
  return sum.real() / full_turn;
}

double field_distance(const SelfField& other, double scale, const SelfField& reference) {
  const Eigen::Vector2d offset = other.centre - reference.centre;
  double apart = 0;
  double size = 0;
  reference.for_each_node([&](const Eigen::Vector2d& position, double charge) {
    const Eigen::Vector2d own = reference.at(position);
    apart += charge * (scale * other.at(position - offset) - own).squaredNorm();
    size += charge * own.squaredNorm();
  });
  return std::sqrt(apart / size);
}

}  // namespace strobeam::markers
