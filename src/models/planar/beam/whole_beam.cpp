#include "models/planar/beam/whole_beam.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "strobeam/error.hpp"

namespace strobeam {
namespace {

// The Clenshaw-Curtis rules of 9 and 5 points on [-1, 1]. They read a cell's border too, so the
// edge of a beam cannot hide between two cells.
constexpr int rule_points = 9;
constexpr std::array<double, rule_points> rule_places{
    -1, -0.9238795325112867, -0.7071067811865476, -0.3826834323650898,
    0,  0.3826834323650898,  0.7071067811865476,  0.9238795325112867,
    1};
constexpr std::array<double, rule_points> fine_weights{
    1.0 / 63,    0.14621864921601815, 88.0 / 315, 0.36171785872048978,
    124.0 / 315, 0.36171785872048978, 88.0 / 315, 0.14621864921601815,
    1.0 / 63};
constexpr std::array<double, rule_points> coarse_weights{1.0 / 15, 0,        8.0 / 15, 0,       0.8,
                                                         0,        8.0 / 15, 0,        1.0 / 15};
constexpr Index values_per_cell = Index{rule_points} * rule_points;

/// Each ring of cells doubles the square. A moment that the last still adds to does not exist.
constexpr int most_rings = 40;
constexpr double radius_bins_per_octave = 32;

struct Sizes {
  double mass = 0;
  double second = 0;
  double fourth = 0;

  void add(const Sizes& other) {
    mass += other.mass;
    second += other.second;
    fourth += other.fourth;
  }
};

struct SquareCell {
  double x;  ///< Its centre.
  double y;
  double half;
  int ring;  ///< Zero in the box.
  Moments moments;
  Sizes size;   ///< Of |f|.
  Sizes error;  ///< Of the coarse rule. That of the fine one is far less where f is smooth.
  std::array<double, values_per_cell> charges{};

  [[nodiscard]] std::pair<double, double> point(Index k) const {
    return {x + half * rule_places[k / rule_points], y + half * rule_places[k % rule_points]};
  }

  void integrate(const Beam& beam) {
    for (Index k = 0; k < values_per_cell; ++k) {
      const auto [r, v] = point(k);
      double f = 0;
      try {
        f = beam(r, v);
      } catch (const Error&) {
        continue;
      }
      const double fine =
          half * half * fine_weights[k / rule_points] * fine_weights[k % rule_points];
      const double coarse =
          half * half * coarse_weights[k / rule_points] * coarse_weights[k % rule_points];
      moments.add(fine * f, Moments::of_point(r, v, f));
      charges[k] = std::abs(fine * f);
      const double s = r * r + v * v;
      size.add({charges[k], charges[k] * s, charges[k] * s * s});
      error.add({(fine - coarse) * f, (fine - coarse) * f * (r * r + v * v)});
    }
  }
};

class PlaneIntegral {
 public:
  PlaneIntegral(const Beam& beam, const Grid& grid) : beam_(beam) {
    const Index across = 2 * std::clamp<Index>(grid.n / 16, 4, 32);
    add(squares(grid.xi_max, across, 0));
    for (int ring = 1, empty = 0; ring <= most_rings && empty < 3; ++ring) {
      last_ring_ = add(squares(std::ldexp(grid.xi_max, ring), ring <= 2 ? 8 : 4, ring));
      empty = last_ring_.mass == 0 ? empty + 1 : 0;
    }
  }

  WholeBeam refined(Index most_values) {
    WholeBeam whole;
    constexpr double negligible = 1e-6;
    const Sizes first = total();
    whole.has_mass = std::isfinite(first.mass) && last_ring_.mass <= negligible * first.mass;
    if (!whole.has_mass)
      std::erase_if(cells_, [](const SquareCell& cell) { return cell.ring > 0; });
    whole.has_second_moments = whole.has_mass && std::isfinite(first.second) &&
                               last_ring_.second <= negligible * first.second;
    whole.has_fourth_moments = whole.has_second_moments && std::isfinite(first.fourth) &&
                               last_ring_.fourth <= negligible * first.fourth;
    while (values_ < most_values && !whole.converged)
      whole.converged = !split_worst(whole.has_second_moments);
    for (const SquareCell& cell : cells_) {
      whole.moments.add(1, cell.moments);
      if (cell.ring == 0) whole.in_box.add(1, cell.moments);
    }
    whole.shells = shells(whole.has_second_moments);
    return whole;
  }

 private:
  /// The cells of a square; of a ring, only those outside the square of half its size.
  static std::vector<SquareCell> squares(double reach, Index across, int ring) {
    const double half = reach / static_cast<double>(across);
    std::vector<SquareCell> cells;
    for (Index i = 1 - across; i < across; i += 2) {
      for (Index j = 1 - across; j < across; j += 2) {
        if (ring == 0 || 2 * std::max(std::abs(i), std::abs(j)) > across)
          cells.push_back(
              {half * static_cast<double>(i), half * static_cast<double>(j), half, ring});
      }
    }
    return cells;
  }

  Sizes add(std::vector<SquareCell> cells) {
    for_each_line(beam_, std::ssize(cells),
                  [&](const Beam& f0, Index k) { cells[k].integrate(f0); });
    values_ += std::ssize(cells) * values_per_cell;
    Sizes sum;
    for (const SquareCell& cell : cells) sum.add(cell.size);
    cells_.insert(cells_.end(), cells.begin(), cells.end());
    return sum;
  }

  [[nodiscard]] Sizes total() const {
    Sizes sum;
    for (const SquareCell& cell : cells_) sum.add(cell.size);
    return sum;
  }

  /// False if no cell is worth it.
  bool split_worst(bool by_second_moments) {
    const Sizes sum = total();
    const auto error = [&](const SquareCell& cell) {
      const double second =
          by_second_moments && sum.second > 0 ? cell.error.second / sum.second : 0;
      return std::max(std::abs(cell.error.mass) / sum.mass, std::abs(second));
    };
    double worst = 0;
    for (const SquareCell& cell : cells_) worst = std::max(worst, error(cell));
    if (!(worst > 1e-9)) return false;
    std::vector<SquareCell> quarters;
    std::erase_if(cells_, [&](const SquareCell& cell) {
      if (error(cell) < worst / 4) return false;
      const double half = cell.half / 2;
      for (const double x : {cell.x - half, cell.x + half}) {
        for (const double y : {cell.y - half, cell.y + half})
          quarters.push_back({x, y, half, cell.ring});
      }
      return true;
    });
    add(std::move(quarters));
    return true;
  }

  [[nodiscard]] std::vector<std::pair<double, double>> shells(bool by_second_moments) const {
    std::map<double, double, std::greater<>> by_bin;
    const double whole = by_second_moments ? total().second : total().mass;
    for (const SquareCell& cell : cells_) {
      for (Index k = 0; k < values_per_cell; ++k) {
        const auto [r, v] = cell.point(k);
        const double share = cell.charges[k] * (by_second_moments ? r * r + v * v : 1) / whole;
        if (share > 1e-18 && r * r + v * v > 0)
          by_bin[std::ceil(radius_bins_per_octave / 2 * std::log2(r * r + v * v))] += share;
      }
    }
    std::vector<std::pair<double, double>> all(by_bin.begin(), by_bin.end());
    for (auto& shell : all) shell.first = std::exp2(shell.first / radius_bins_per_octave);
    return all;
  }

  const Beam& beam_;
  std::vector<SquareCell> cells_;
  Sizes last_ring_;
  Index values_ = 0;
};

}  // namespace

double WholeBeam::radius_leaving(double share) const {
  double outside = 0;
  for (const auto& [radius, within] : shells) {
    outside += within;
    if (outside > share) return radius;
  }
  return 0;
}

WholeBeam integrate_whole_beam(const Beam& beam, const Grid& grid, Index most_values) {
  PlaneIntegral integral(beam, grid);
  return integral.refined(most_values + std::min<Index>(grid.n * grid.n * 2, 1 << 19));
}

}  // namespace strobeam
