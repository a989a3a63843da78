#include "fields/images.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <complex>
#include <map>
#include <mutex>

#include "base/fail.hpp"

namespace strobeam::markers {
namespace {

using Points = std::vector<std::complex<double>>;

// Between plates a field falls by exp(-pi x / 2 h), so a flat pipe is cut off at so many half
// heights. The series is fitted within half of that.
constexpr double longest_outline = 8;
constexpr double longest_fit = 4;

double narrowest(const Pipe& pipe) {
  return std::min(pipe.half(0), pipe.half(1));
}

/// Of zeta.
double unit_of(const Pipe& pipe) {
  return std::min(std::max(pipe.half(0), pipe.half(1)), longest_fit * narrowest(pipe));
}

/// At even distances along the outline that is cut off at `longest`, and then moved in by `inset`.
/// Both are in half heights, and the points are in the unit of zeta.
Points outline_of(Pipe pipe, double longest, double inset, int count) {
  const double unit = unit_of(pipe);
  const double least = narrowest(pipe);
  for (const Index axis : {0, 1}) {
    pipe.rectangle.at(axis) = std::min(pipe.rectangle.at(axis), longest * least) - inset * least;
    pipe.ellipse.at(axis) -= inset * least;
  }
  constexpr int fine = 1 << 14;
  Points corners;
  std::vector<double> ways;
  for (int k = 0; k <= fine; ++k) {
    const double angle = full_turn * k / fine;
    corners.push_back(std::polar(pipe.radius(angle) / unit, angle));
    ways.push_back(k == 0 ? 0 : ways.back() + std::abs(corners[k] - corners[k - 1]));
  }
  Points points;
  for (int k = 0; k < count; ++k) {
    const double way = ways.back() * (k + 0.5) / count;
    const auto next = std::ranges::upper_bound(ways, way) - ways.begin();
    const double share = (way - ways[next - 1]) / (ways[next] - ways[next - 1]);
    points.push_back(corners[next - 1] + share * (corners[next] - corners[next - 1]));
  }
  return points;
}

struct InnerImages {
  Points points;
  Eigen::MatrixXd potentials;  ///< At each, of the images of a unit charge at each.
};

/// Line charges on the wall hold it at zero. That at a line's own place stands for its strip, which
/// makes the sum of the third order (Sidi and Israeli, J. Sci. Comput. 3, 1988).
InnerImages inner_images(const Pipe& pipe) {
  const int count = 128 + 64 * static_cast<int>(unit_of(pipe) / narrowest(pipe));
  const Points wall = outline_of(pipe, longest_outline, 0, count);
  InnerImages inner{outline_of(pipe, longest_fit + 0.25, 0.25, 96)};
  constexpr double far =
      100;  // Where the open potential is taken as zero, so that no size is singular.
  const auto between = [&](const Points& here, const Points& there) {
    const double strip = std::abs(wall[1] - wall[0]) / full_turn;
    Eigen::MatrixXd potentials(here.size(), there.size());
    for (Index i = 0; i < potentials.rows(); ++i) {
      for (Index j = 0; j < potentials.cols(); ++j)
        potentials(i, j) =
            std::log(far * far / std::max(std::norm(here[i] - there[j]), strip * strip)) /
            (2 * full_turn);
    }
    return potentials;
  };
  const Eigen::MatrixXd on_wall = between(wall, inner.points);
  inner.potentials = -on_wall.transpose() * between(wall, wall).llt().solve(on_wall);
  inner.potentials.array() += std::log(far) / full_turn;
  return inner;
}

}  // namespace

std::vector<double> image_response(const Pipe& pipe, int terms) {
  std::vector<double> response(std::size_t{2} * terms * terms);
  auto of_real = Eigen::MatrixXd::Map(response.data(), terms, terms);
  auto of_imaginary = Eigen::MatrixXd::Map(response.data() + response.size() / 2, terms, terms);
  if (pipe.is_round()) {
    for (int n = 1; n < terms; ++n) of_real(n, n) = -(of_imaginary(n, n) = 1 / (full_turn * n));
  } else {
    static std::mutex mutex;
    static std::map<Pipe, InnerImages> known;
    const std::scoped_lock lock(mutex);
    if (!known.contains(pipe)) known.emplace(pipe, inner_images(pipe));
    const auto& [points, potentials] = known.at(pipe);
    // The pipe is its own mirror image, so the real and the imaginary parts of the powers keep
    // apart.
    Eigen::MatrixXcd powers = Eigen::MatrixXcd::Ones(std::ssize(points), terms);
    for (int n = 1; n < terms; ++n)
      powers.col(n) =
          powers.col(n - 1).cwiseProduct(Eigen::VectorXcd::Map(points.data(), powers.rows()));
    const auto fitted = [&all = potentials](const Eigen::MatrixXd& basis) -> Eigen::MatrixXd {
      const auto solver = basis.householderQr();
      return solver.solve(Eigen::MatrixXd(solver.solve(all).transpose()));
    };
    of_real = fitted(powers.real());
    of_imaginary.bottomRightCorner(terms - 1, terms - 1) =
        -fitted(powers.imag().rightCols(terms - 1));
  }
  of_real(0, 0) += std::log(unit_of(pipe)) / full_turn;
  return response;
}

WallFrame frame_of(const Wall& wall, int coarseness) {
  const Pipe& pipe = wall.pipe;
  const double unit = unit_of(pipe);
  const int most = pipe.is_round() || unit > 2 * narrowest(pipe) ? Images::most_terms : 24;
  return {wall.offset,
          {std::cos(wall.tilt) / unit, -std::sin(wall.tilt) / unit},
          {1.1 * std::min(pipe.half(0) / unit, 1.0), 1.1 * std::min(pipe.half(1) / unit, 1.0)},
          most - coarseness * (pipe.is_round() ? 8 : 4),
          pipe.is_round()};
}

void check_width(const Wall& wall, const Eigen::Vector2d& centre, const Ellipse& beam) {
  const double farthest = 1.1 * unit_of(wall.pipe);
  const Eigen::Matrix2d axes = turned_axes(wall.tilt)(Eigen::seqN(0, 2, 2), Eigen::seqN(0, 2, 2));
  const Eigen::Vector2d origin = axes * (centre - Eigen::Vector2d(wall.offset.data()));
  const Eigen::Vector2d sizes =
      (axes * beam.axes.transpose() * beam.rms.asDiagonal()).rowwise().norm();
  for (const Index axis : {0, 1}) {
    if (wall.pipe.half(axis) > farthest && std::abs(origin[axis]) + 4 * sizes[axis] > farthest)
      refuse(
          "the beam is so wide in its flat pipe that its images cannot be given; make the pipe at "
          "most {:g} times as wide as it is high, or set pipe.images = false",
          longest_fit);
  }
}

Images images_on(const Wall& wall, const Mesh& mesh, Index cells, const Eigen::Vector2d& centre,
                 const Ellipse& beam, int coarseness) {
  check_width(wall, centre, beam);
  const Eigen::Matrix2d sides = mesh.to_cells.inverse();
  return frame_of(wall, coarseness)
      .images_on({centre[0], centre[1]}, {{{sides(0, 0), sides(1, 0)}, {sides(0, 1), sides(1, 1)}}},
                 cells);
}

std::vector<double> power_splines(Index cells) {
  constexpr Index most = Images::most_terms;
  // A cubic B-spline smooths by (sinh(d / 2) / (d / 2))^4, where d is the derivative. This undoes
  // that.
  constexpr std::array sharpening{1.0, -1.0 / 6, 11.0 / 720, -31.0 / 30240};
  const double cell = 2 / static_cast<double>(cells);
  std::vector<double> table(2 * most * cells);
  for (Index node = 0; node < cells; ++node) {
    const double t = cell * (static_cast<double>(node) - static_cast<double>(cells - 1) / 2);
    std::array<double, most> powers{1};
    for (Index p = 0; p < most; ++p) {
      if (p > 0) powers.at(p) = powers.at(p - 1) * t / static_cast<double>(p);
      double sum = 0;
      for (Index k = 0; k < std::ssize(sharpening) && 2 * k <= p; ++k)
        sum += sharpening.at(k) * std::pow(cell, 2 * k) * powers.at(p - 2 * k);
      table[node * most + p] = table[(most + p) * cells + node] = sum;
    }
  }
  return table;
}

}  // namespace strobeam::markers
