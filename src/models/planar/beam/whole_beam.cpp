#include "models/planar/beam/whole_beam.hpp"

#include <algorithm>
#include <cmath>

#include "models/planar/beam/square_cell.hpp"

namespace strobeam {
namespace {

/// Each ring of cells doubles the square. A moment that the last still adds to does not exist.
constexpr int most_rings = 40;
constexpr double radius_bins_per_octave = 32;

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
    for_each_line(std::ssize(cells), [&](Index k) { cells[k].integrate(beam_); });
    values_ += std::ssize(cells) * SquareCell::count;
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
    const double whole = by_second_moments ? total().second : total().mass;
    const auto least = static_cast<Index>(-200 * radius_bins_per_octave);
    std::vector<double> by_bin(-2 * least);
    for (const SquareCell& cell : cells_) {
      if (!((by_second_moments ? cell.size.second : cell.size.mass) > 1e-18 * whole)) continue;
      for (Index k = 0; k < SquareCell::count; ++k) {
        const auto [r, v] = cell.point(k);
        const double share = std::abs(cell.area(k) * cell.values.at(k)) *
                             (by_second_moments ? r * r + v * v : 1) / whole;
        if (!(share > 1e-18) || r * r + v * v == 0) continue;
        const double bin = std::ceil(radius_bins_per_octave / 2 * std::log2(r * r + v * v));
        by_bin[std::clamp(static_cast<Index>(bin), least, -least - 1) - least] += share;
      }
    }
    std::vector<std::pair<double, double>> all;
    for (Index k = std::ssize(by_bin) - 1; k >= 0; --k) {
      if (by_bin[k] > 0)
        all.emplace_back(std::exp2(static_cast<double>(k + least) / radius_bins_per_octave),
                         by_bin[k]);
    }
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
