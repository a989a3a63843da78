#include "models/planar/flow/picture.hpp"

#include <algorithm>
#include <cmath>

namespace strobeam::flow {
namespace {

/// So that a batch takes a fraction of a second on a CPU, unless the chain is very long.
Index points_at_a_time(const Chain& chain) {
  constexpr Index kicks_in_a_batch = Index{1} << 28;
  Index kicks = 1;
  for (const Link* link : chain) {
    const auto* stored = std::get_if<StoredKicks>(&link->map);
    kicks += stored != nullptr ? std::ssize(stored->kicks) : 0;
  }
  return std::clamp<Index>(kicks_in_a_batch / kicks, 1 << 13, 1 << 19);
}

/// The columns from the first that lies within `reach` to the last.
PixelRun run_within(double reach, double x, const std::vector<double>& ys, Index start) {
  const auto is_within = [&](double y) { return x * x + y * y <= reach * reach; };
  const auto first = std::ranges::find_if(ys, is_within);
  const auto end = std::find_if(ys.rbegin(), std::reverse_iterator(first), is_within).base();
  return {x, first - ys.begin(), end - first, start};
}

}  // namespace

std::vector<double> draw(Engine& engine, const Ranks& ranks, const Beam& beam,
                         const Picture& picture, const Raster& raster,
                         const std::function<void()>& between_batches) {
  const Outline outline = picture.chain.empty() ? Outline{INFINITY, INFINITY} : picture.outline;
  const Index rows = std::ssize(raster.x);
  const Index columns = std::ssize(raster.y);
  const Index most = engine.batches_at_a_time() * points_at_a_time(picture.chain);
  std::vector<double> values(rows * columns);
  ranks.with_shared_errors([&] {
    const auto painter = engine.painter(beam, outline.first_reach);
    for (Index next = ranks.rank(); next < rows;) {
      if (between_batches) between_batches();
      std::vector<PixelRun> runs;
      const Index first = next;
      for (Index listed = 0; next < rows && listed < most && std::ssize(runs) * columns < 4 * most;
           next += ranks.size())
        listed +=
            runs.emplace_back(run_within(outline.reach, raster.x[next], raster.y, listed)).count;
      const auto some = painter(picture.chain, runs, raster.y, raster.turn);
      for (Index k = 0; k < std::ssize(runs); ++k)
        std::copy_n(&some[k * columns], columns, &values[(first + k * ranks.size()) * columns]);
    }
  });
  ranks.sum(values);
  return values;
}

std::vector<double> draw_on_grid(Engine& engine, const Ranks& ranks, const Problem& problem,
                                 const Picture& picture, const Matrix& to_rotating) {
  const Grid& grid = problem.grid;
  const Index n = grid.n;
  Raster raster{grid.axis(), grid.axis(), to_rotating};
  if (!problem.mirrored) return draw(engine, ranks, problem.beam, picture, raster);
  // With a row and a column more, the upper half has the mirror image of every other point.
  raster.y.push_back(grid.xi_max);
  raster.x.assign(raster.y.begin() + n / 2, raster.y.end());
  const auto values = draw(engine, ranks, problem.beam, picture, raster);
  std::vector<double> field(n * n);
  for (Index i = 0; i < n; ++i) {
    const auto row = values.begin() + std::abs(i - n / 2) * (n + 1);
    if (i >= n / 2) std::copy_n(row, n, &field[i * n]);
    if (i < n / 2) std::reverse_copy(row + 1, row + n + 1, &field[i * n]);
  }
  return field;
}

}  // namespace strobeam::flow
