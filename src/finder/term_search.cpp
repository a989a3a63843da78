#include "finder/finder.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "finder/interval.hpp"

namespace strobeam::finder {
namespace {

constexpr double farthest = 0x1p40;
constexpr int most_splits = 150'000;

/// A part explains all that lies below so many times its usual height. A new one is made well
/// below that, since boxes would have to be tiny where f is near the limit.
constexpr double margin = 100;
constexpr double new_part_from = 1.0 / 6;

/// A part, and the most of f that its markers would still find.
struct Known {
  Part part;
  Axes inverse;
  double height;

  Known(const Part& of, double usual_ratio)
      : part(of),
        inverse(of.axes.inverse()),
        height(margin * usual_ratio * of.mass * std::abs(inverse.determinant())) {}
};

struct Cell {
  Box box;
  double highest = 0;  ///< Of |f|.
  double doubt = 0;    ///< The most that it may hold, beyond the known parts.

  [[nodiscard]] Part as_part() const {
    Part part;
    for (int a = 0; a < most_variables; ++a) {
      part.centre[a] = box.at(a).middle();
      if (box.at(a).width() > 0) part.axes(a, a) = box.at(a).width() / 2;
    }
    return part;
  }
};

/// A side that spans many scales beyond the beam's `size` is cut in the middle of those.
double cut_of(Interval side, double size) {
  const double near = std::max(side.least_size(), 4 * size);
  if (side.largest_size() <= 4 * near) return side.middle();
  return std::copysign(std::sqrt(near * side.largest_size()), side.middle());
}

/// Works in the coordinates of `frame`.
class BoxSearch {
 public:
  BoxSearch(const Expression& term, int dimensions, const Part& frame) : dimensions_(dimensions) {
    std::vector<Expression> z;
    for (int a = 0; a < most_variables; ++a) {
      Expression& sum = z.emplace_back(frame.centre[a]);
      for (int b = 0; b < dimensions; ++b) sum = sum + frame.axes(a, b) * Expression::variable(b);
    }
    f_ = Program(with_squares_completed(term.of(z)));
    start();
  }

  /// Learns of a `part`, which makes the beam so far the `whole`.
  void learn(const FittedPart& part, const Part& whole) {
    known_.emplace_back(part.part, part.usual_ratio);
    squares_ = whole.covariance().diagonal() + whole.centre.cwiseAbs2();
    for (const Cell& cell : std::exchange(open_, {})) add(judged(cell.box));
  }

  /// Forgets every part.
  void start() {
    known_.clear();
    open_.clear();
    for (int corner = 0; corner < 1 << dimensions_; ++corner) {
      Box box{};
      for (int a = 0; a < dimensions_; ++a)
        box.at(a) = (corner >> a & 1) != 0 ? Interval{-farthest, 0} : Interval{0, farthest};
      add(judged(box));
    }
  }

  /// Divides the cell that is most in doubt, until one shows a part, which it returns, or the doubt
  /// in all is below `enough`.
  std::optional<Cell> next(double enough) {
    for (std::size_t until_sum = 0; !open_.empty() && splits_ < most_splits; --until_sum) {
      if (until_sum == 0) {
        if (doubt() <= enough) break;
        until_sum = 16 + open_.size() / 16;
      }
      std::ranges::pop_heap(open_, {}, &Cell::doubt);
      const Cell cell = open_.back();
      open_.pop_back();
      for (const Cell& half : halves(cell)) add(half);
      if (splits_++ % 256 == 0) {
        if (const std::optional<Cell> seen = dive(cell)) return seen;
      } else if (shows_a_part(cell)) {
        return cell;
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] double doubt() const {
    double sum = 0;
    for (const Cell& cell : open_) sum += cell.doubt;
    return sum;
  }

  /// Whether f is beyond the known parts, and about as high throughout the cell.
  [[nodiscard]] bool shows_a_part(const Cell& cell) const {
    const Part part = cell.as_part();
    const double f = value(part.centre);
    // The middle may lie on a narrow peak by chance.
    Point aside = part.axes * Point(0.31, -0.37, 0.41, -0.29);
    aside.tail(most_variables - dimensions_).setZero();
    return f > new_part_from * explained(at(part.centre)) && 8 * f >= cell.highest &&
           8 * value(part.centre + aside) >= f;
  }

  /// Follows the bound uphill, since a slanted beam or a pattern crosses too many cells to divide
  /// all.
  [[nodiscard]] std::optional<Cell> dive(Cell cell) const {
    for (int depth = 0; depth < 120 * dimensions_ && cell.doubt > 0; ++depth) {
      if (shows_a_part(cell)) return cell;
      cell = std::ranges::max(halves(cell), {}, [&](const Cell& half) {
        return std::pair{half.highest - explained(half.box), value(half.as_part().centre)};
      });
    }
    return std::nullopt;
  }

  [[nodiscard]] FittedPart fit(const Cell& cell) const {
    Part guess = cell.as_part();
    guess.mass = cell.highest * guess.axes.determinant();
    return fit(guess);
  }

  /// Of what the known parts leave. If that fails, the guess has to do.
  [[nodiscard]] FittedPart fit(const Part& guess) const {
    return fit_part(
               [&](const Point& u) {
                 return std::max(0.0, value(u) - new_part_from / 4 * explained(at(u)));
               },
               guess, dimensions_)
        .value_or(FittedPart{guess, 1});
  }

 private:
  static Box at(const Point& u) {
    return {{{u[0], u[0]}, {u[1], u[1]}, {u[2], u[2]}, {u[3], u[3]}}};
  }

  [[nodiscard]] double value(const Point& u) const {
    const double f = std::abs(f_({u[0], u[1], u[2], u[3]})[0]);
    return std::isfinite(f) ? f : 0;
  }

  /// The least in the box.
  [[nodiscard]] double explained(const Box& box) const {
    Point middle;
    Point half;
    for (int a = 0; a < most_variables; ++a)
      std::tie(middle[a], half[a]) = std::pair{box.at(a).middle(), box.at(a).width() / 2};
    double sum = 0;
    for (const auto& [part, inverse, height] : known_) {
      const Point v = (inverse * (middle - part.centre)).cwiseAbs() + inverse.cwiseAbs() * half;
      sum += height * bell_density(v.head<2>().squaredNorm()) *
             (dimensions_ > 2 ? bell_density(v.tail<2>().squaredNorm()) : 1);
    }
    return sum;
  }

  [[nodiscard]] Cell judged(const Box& box) const {
    Cell cell{box, std::min(bounds_of(f_, box).largest_size(), 1e200)};
    if (cell.highest == 0) return cell;
    double volume = 1;
    double second_moment = 1;
    for (int a = 0; a < dimensions_; ++a) {
      volume *= box.at(a).width();
      if (!known_.empty())
        second_moment += std::pow(box.at(a).largest_size(), 2) / (dimensions_ * squares_[a]);
    }
    cell.doubt = std::max(0.0, cell.highest - explained(box)) * volume * second_moment;
    return cell;
  }

  /// Along the widest side, unless another leaves less doubt: the units may differ widely.
  [[nodiscard]] std::array<Cell, 2> halves(const Cell& cell) const {
    const auto along = [&](Index a) {
      std::array boxes{cell.box, cell.box};
      boxes[0].at(a).high = boxes[1].at(a).low = cut_of(cell.box.at(a), std::sqrt(squares_[a]));
      return std::array{judged(boxes[0]), judged(boxes[1])};
    };
    const auto doubt = [](const std::array<Cell, 2>& two) { return two[0].doubt + two[1].doubt; };
    const Index widest =
        std::ranges::max_element(cell.box, {}, &Interval::width) - cell.box.begin();
    std::array best = along(widest);
    for (Index a = 0; a < dimensions_ && doubt(best) > 0.55 * cell.doubt; ++a) {
      if (a == widest) continue;
      if (const std::array other = along(a); doubt(other) < 0.9 * doubt(best)) best = other;
    }
    return best;
  }

  void add(const Cell& cell) {
    if (cell.doubt == 0) return;
    open_.push_back(cell);
    std::ranges::push_heap(open_, {}, &Cell::doubt);
  }

  int dimensions_;
  Program f_;
  std::vector<Known> known_;
  Point squares_ = Point::Ones();  ///< The mean square of each coordinate.
  std::vector<Cell> open_;
  int splits_ = 0;
};

bool is_too_wide(const Part& part) {
  return !(part.axes.norm() + part.centre.norm() < farthest / 1000);
}

/// So many parts are a pattern, which one wide bell covers.
FittedPart as_one_pattern(BoxSearch& search, const std::vector<Part>& parts) {
  const Part whole = joined(parts);
  double filled = 0;
  for (const Part& part : parts) filled += std::abs(part.seen_from(whole).axes.determinant());
  search.start();
  const FittedPart wide = search.fit(whole);
  return {wide.part, std::max(wide.usual_ratio, 1 / filled)};
}

/// In the coordinates of the `first`.
Found all_parts(BoxSearch& search, const FittedPart& first, double negligible) {
  constexpr std::size_t most_parts = 32;
  constexpr int most_tries = 150;
  Found found{{first.part}};
  Part whole = first.part;
  search.learn(first, whole);
  for (int tries = 0, patterns = 0; tries < most_tries; ++tries) {
    const std::optional<Cell> cell = search.next(negligible * whole.mass);
    if (!cell) break;
    const bool is_pattern = found.parts.size() == most_parts;
    const FittedPart fitted =
        is_pattern ? as_one_pattern(search, std::exchange(found.parts, {})) : search.fit(*cell);
    if (is_pattern || fitted.part.seen_from(whole).weight() > 0.01 * negligible * whole.mass) {
      found.has_size = !is_too_wide(fitted.part) && (!is_pattern || ++patterns < 3);
      if (!found.has_size) return found;
      found.parts.push_back(fitted.part);
      whole = joined(found.parts);
    }
    search.learn(fitted, whole);
  }
  found.is_certain = search.doubt() <= 30 * negligible * whole.mass;
  return found;
}

}  // namespace

Found search_term(const Expression& term, int dimensions, double negligible) {
  BoxSearch anywhere(term, dimensions, {});
  const std::optional<Cell> seen = anywhere.next(0);
  if (!seen) return {.is_certain = anywhere.doubt() == 0};
  const FittedPart first = anywhere.fit(*seen);
  if (is_too_wide(first.part)) return {.has_size = false};

  // The fit's noise must not turn the boxes against a formula that lies along its axes.
  Part frame = first.part;
  for (int a = 0; a < dimensions; ++a) {
    auto row = frame.axes.row(a);
    row = (row.array().abs() < 0.05 * row[a]).select(0, row);
  }
  const double volume = std::abs(frame.axes.determinant());
  BoxSearch around(term, dimensions, frame);
  Part own = first.part.seen_from(frame);
  own.mass /= volume;
  Found found = all_parts(around, {own, first.usual_ratio}, negligible);
  for (Part& part : found.parts)
    part = {frame.centre + frame.axes * part.centre, frame.axes * part.axes, part.mass * volume};
  return found;
}

}  // namespace strobeam::finder
