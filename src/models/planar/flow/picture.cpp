#include "models/planar/flow/picture.hpp"

#include <algorithm>
#include <cmath>

namespace strobeam::flow {
namespace {

double first_value(const Beam& f0, double first_reach, double x, double y) {
  return x * x + y * y <= first_reach * first_reach ? f0(x, y)
                                                    : 0;  // Also for a point that is NaN.
}

}  // namespace

std::vector<double> draw(Engine& engine, const Ranks& ranks, const Beam& beam,
                         const Picture& picture, Index count,
                         const std::function<PhasePoint(Index)>& point,
                         const std::function<void()>& between_batches) {
  // A batch takes a fraction of a second, unless the chain is very long.
  constexpr Index kicks_in_a_batch = Index{1} << 28;
  Index kicks = 1;
  for (const Link* link : picture.chain) {
    const auto* stored = std::get_if<StoredKicks>(&link->map);
    kicks += stored != nullptr ? std::ssize(stored->kicks) : 0;
  }
  const Index points_at_a_time = std::clamp<Index>(kicks_in_a_batch / kicks, 1 << 13, 1 << 19);
  constexpr Index points_per_line = 1024;
  const double reach = picture.chain.empty() ? INFINITY : picture.outline.reach;
  const double first_reach = picture.chain.empty() ? INFINITY : picture.outline.first_reach;
  std::vector<double> values(count);
  ranks.with_shared_errors([&] {
    for (Index next = ranks.rank(); next < count;) {
      if (between_batches) between_batches();
      Points points;
      std::vector<Index> places;
      for (; next < count && points.size() < points_at_a_time; next += ranks.size()) {
        const auto [x, y] = point(next);
        if (x * x + y * y > reach * reach) continue;
        points.add(x, y);
        places.push_back(next);
      }
      if (!picture.chain.empty()) engine.trace_back(picture.chain, points);
      for_each_line(beam, divide_up(points.size(), points_per_line),
                    [&](const Beam& f0, Index line) {
                      for (Index k = line * points_per_line;
                           k < std::min(points.size(), (line + 1) * points_per_line); ++k)
                        values[places[k]] = first_value(f0, first_reach, points.x[k], points.y[k]);
                    });
    }
  });
  ranks.sum(values);
  return values;
}

std::vector<double> draw_on_grid(Engine& engine, const Ranks& ranks, const Problem& problem,
                                 const Picture& picture, const Matrix& to_rotating) {
  const Grid& grid = problem.grid;
  const Index n = grid.n;
  // With a row and a column more, the upper half has the mirror image of every other point.
  const Index first_row = problem.mirrored ? n / 2 : 0;
  const Index width = problem.mirrored ? n + 1 : n;
  const auto values =
      draw(engine, ranks, problem.beam, picture, (width - first_row) * width, [&](Index k) {
        const double x = grid.coordinate(first_row + k / width);
        const double y = grid.coordinate(k % width);
        return PhasePoint{to_rotating.a * x + to_rotating.b * y,
                          to_rotating.c * x + to_rotating.d * y};
      });
  std::vector<double> field(n * n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j)
      field[i * n + j] = i >= first_row ? values[(i - first_row) * width + j]
                                        : values[(n - i - first_row) * width + n - j];
  }
  return field;
}

}  // namespace strobeam::flow
