#include "models/planar/beam/cover.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace strobeam {
namespace {

/// A share of the mass or of the second moments that no tolerance can notice.
constexpr double negligible_share = 1e-10;
/// A hard edge or noise would take any number.
constexpr Index most_cells = 6000;

class Quadtree {
 public:
  Quadtree(const Beam& beam, double half_width) : beam_(beam), nodes_{{{0, 0, half_width, 0}}} {
    split(0);
  }

  /// Until nothing is in doubt, or there are `most` cells. After the `first` call, only sightings
  /// can set that off.
  void refine(std::span<const Sighting> sightings, Index most, bool first) {
    open_.assign(sightings.begin(), sightings.end());
    for (const Sighting& point : sightings) {
      sighted_.mass = std::max(sighted_.mass, point.charge());
      sighted_.second =
          std::max(sighted_.second, point.charge() * (point.x * point.x + point.y * point.y));
    }
    integrate_new();
    bool changed = first;
    for (; 3 * std::ssize(nodes_) < 4 * most; integrate_new(), changed = true) {
      if (!split_against_sightings() && !(changed && split_worst())) break;
    }
  }

  [[nodiscard]] std::vector<SquareCell> leaves() const {
    std::vector<SquareCell> cells;
    std::vector<Index> open{0};
    while (!open.empty()) {
      const Node& node = nodes_[open.back()];
      open.pop_back();
      if (node.is_leaf() && node.cell.size.mass > 0) cells.push_back(node.cell);
      for (Index k = 0; k < 4 && !node.is_leaf(); ++k) open.push_back(node.children + k);
    }
    return cells;
  }

 private:
  struct Node {
    SquareCell cell;
    Index children = 0;

    [[nodiscard]] bool is_leaf() const { return children == 0; }
  };

  void split(Index index) {
    const SquareCell& cell = nodes_[index].cell;
    const double half = cell.half / 2;
    nodes_[index].children = std::ssize(nodes_);
    for (const double x : {cell.x - half, cell.x + half}) {
      for (const double y : {cell.y - half, cell.y + half}) nodes_.push_back({{x, y, half, 0}});
    }
  }

  void integrate_new() {
    for_each_line(std::ssize(nodes_) - integrated_,
                  [&](Index k) { nodes_[integrated_ + k].cell.integrate(beam_); });
    for (; integrated_ < std::ssize(nodes_); ++integrated_) add_borders(nodes_[integrated_].cell);
    scale_ = {};
    for (const Node& node : nodes_) {
      if (node.is_leaf()) scale_.add(node.cell.size);
    }
    scale_ = {std::max(scale_.mass, sighted_.mass), std::max(scale_.second, sighted_.second)};
  }

  [[nodiscard]] Index leaf_at(double x, double y) const {
    Index index = 0;
    while (!nodes_[index].is_leaf()) {
      const Node& node = nodes_[index];
      index = node.children + (x >= node.cell.x ? 2 : 0) + (y >= node.cell.y ? 1 : 0);
    }
    return index;
  }

  [[nodiscard]] bool matters(const Sighting& point) const {
    return point.charge() > negligible_share * scale_.mass ||
           point.charge() * (point.x * point.x + point.y * point.y) >
               negligible_share * scale_.second;
  }

  /// Splits the cells that are coarser than a sighting, and do not foretell its value.
  bool split_against_sightings() {
    const double half_width = nodes_[0].cell.half;
    std::erase_if(open_, [&](Sighting point) {
      if (std::max(std::abs(point.x), std::abs(point.y)) > half_width || !matters(point))
        return true;
      const Index index = leaf_at(point.x, point.y);
      if (index >= integrated_) return false;
      const SquareCell& cell = nodes_[index].cell;
      if (cell.half <= 2 * point.spacing) return true;
      point.f -= cell.interpolated(point.x, point.y);
      // Less than this is the rule's own error, which `split_worst` sees.
      if (std::abs(point.f) <= 1e-3 * cell.largest_value() || !matters(point)) return true;
      split(index);
      return false;
    });
    return integrated_ < std::ssize(nodes_);
  }

  /// The largest value on each side, as a sighting just outside. Those lead along a ridge.
  void add_borders(const SquareCell& cell) {
    constexpr Index last = SquareCell::rule_points - 1;
    for (const auto& [first, step] :
         {std::pair<Index, Index>{0, 1}, {last * (last + 1), 1}, {0, last + 1}, {last, last + 1}}) {
      Index best = first + step;
      for (Index k = first + step; k < first + last * step; k += step) {
        if (std::abs(cell.values.at(k)) > std::abs(cell.values.at(best))) best = k;
      }
      const auto [x, y] = cell.point(best);
      constexpr double outward = 1e-6;
      open_.push_back({x + outward * (x - cell.x), y + outward * (y - cell.y), cell.values.at(best),
                       cell.half / 2});
    }
  }

  bool split_worst() {
    const auto error = [&](const Node& node) {
      if (!node.is_leaf()) return 0.0;
      return std::max(std::abs(node.cell.error.mass) / scale_.mass,
                      std::abs(node.cell.error.second) / scale_.second);
    };
    double worst = 0;
    for (const Node& node : nodes_) worst = std::max(worst, error(node));
    if (!(worst > 10 * negligible_share)) return false;
    // A smooth beam's errors fall fast, and it is quicker to split all that will need it.
    const double threshold = std::max(worst / 16, 10 * negligible_share);
    for (Index k = 0; k < integrated_; ++k) {
      if (error(nodes_[k]) > threshold) split(k);
    }
    return true;
  }

  const Beam& beam_;
  std::deque<Node> nodes_;
  Index integrated_ = 1;
  Sizes scale_;
  Sizes sighted_;               ///< A beam that has only been sighted counts too.
  std::vector<Sighting> open_;  ///< Those that no cell has yet foretold.
};

/// A power of two, well beyond every sighting that could matter.
double half_width_for(std::span<const Sighting> sightings) {
  double second = 0;
  for (const Sighting& point : sightings)
    second += point.charge() * (point.x * point.x + point.y * point.y);
  double reach = 0;
  for (const Sighting& point : sightings) {
    const double square = point.x * point.x + point.y * point.y;
    if (point.charge() * square >= 1e-4 * negligible_share * second)
      reach = std::max(reach, square);
  }
  return reach > 0 && std::isfinite(reach) ? std::ldexp(4.0, std::ilogb(std::sqrt(reach))) : 0;
}

Cover summed(std::vector<SquareCell> cells, double half_width) {
  Cover cover{std::move(cells)};
  Sizes size;
  Sizes outermost;
  for (const SquareCell& cell : cover.cells) {
    cover.moments.add(1, cell.moments);
    size.add(cell.size);
  }
  cover.for_each_node([&](double x, double y, double f, double area) {
    const double square = x * x + y * y;
    if (std::max(std::abs(x), std::abs(y)) > half_width / 2)
      outermost.add({0, std::abs(f) * area * square, std::abs(f) * area * square * square});
  });
  constexpr double still_growing = 1e-6;
  cover.has_second_moments =
      std::isfinite(size.second) && outermost.second <= still_growing * size.second;
  cover.has_fourth_moments =
      std::isfinite(size.fourth) && outermost.fourth <= still_growing * size.fourth;
  // Along a straight edge the cells' errors add up, and along a curved one they are random.
  double sum = 0;
  double squares = 0;
  for (const SquareCell& cell : cover.cells) {
    const double error = cell.error.mass / size.mass + cell.error.second / size.second;
    sum += error;
    squares += error * error;
  }
  // Where the cells have converged, the rule is far better than the coarse one that judges it.
  const double judged = std::abs(sum) + 2 * std::sqrt(squares);
  cover.doubt = std::ssize(cover.cells) < most_cells / 4 ? 1e-3 * judged : judged;
  return cover;
}

}  // namespace

Cover cover_beam(const Beam& beam, std::span<const Sighting> sightings,
                 std::span<const Sighting> further) {
  double half_width = half_width_for(sightings);
  const double for_further = half_width_for(further);
  if (half_width == 0 || for_further > 2 * half_width) half_width = for_further;
  if (half_width == 0) return {};
  for (int attempt = 0;; ++attempt, half_width *= 64) {
    Quadtree tree(beam, half_width);
    tree.refine(sightings, most_cells, true);
    tree.refine(further, 3 * most_cells, false);
    Cover cover = summed(tree.leaves(), half_width);
    if (cover.has_second_moments || attempt == 2 || half_width > 1e12) return cover;
  }
}

}  // namespace strobeam
