#include "models/planar/grid/parts/grid_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace strobeam {
namespace {

constexpr double wall_share_of_square = 1e-8;
constexpr double noticeable_tail = 1e-3;

/// The root mean square of f over the outermost cells.
double level_at_wall(const Moments& mean, const Grid& grid) {
  return std::sqrt(mean.wall_square / (4 * static_cast<double>(grid.n))) / grid.spacing();
}

/// Whether there is enough at the wall to change the norm or the second moments.
bool touches_wall(const Moments& mean, const Grid& grid) {
  // The second moment of a tail that goes on at the wall's level for a quarter of the half-width.
  const double beyond = 2 * level_at_wall(mean, grid) * std::pow(grid.xi_max, 4);
  return mean.wall_square > wall_share_of_square * mean.square ||
         beyond > 1e-2 * std::abs(mean.xi1_xi1 + mean.xi2_xi2);
}

/// Whether what lies near the wall changes sign, as the grid's own ripples do and no beam does.
bool is_ripple(const std::vector<double>& filtered, const Moments& mean, const Grid& grid) {
  const Index band = std::max<Index>(grid.n / 10, 2);
  double positive = 0;
  double negative = 0;
  double lowest = 0;
  for (Index k = 0; k < grid.n * grid.n; ++k) {
    const Index i = k / grid.n;
    const Index j = k % grid.n;
    if (std::min({i, j, grid.n - 1 - i, grid.n - 1 - j}) >= band) continue;
    (filtered[k] > 0 ? positive : negative) += std::abs(filtered[k]);
    lowest = std::min(lowest, filtered[k]);
  }
  constexpr double comparable = 0.3;
  return negative > comparable * positive && -lowest > comparable * level_at_wall(mean, grid);
}

/// With the same number of points, a larger box would cost resolution.
std::string larger_box(const Grid& grid) {
  const Index n = round_up(grid.n * 3 / 2, 2);
  return fmt::format("set grid.xi_max = {:.4g} and grid.n = {}, or more in the same ratio",
                     grid.spacing() * static_cast<double>(n) / 2, n);
}

}  // namespace

void GridWatch::watch_wall(std::span<const double> times, std::span<const Moments> means,
                           const std::function<std::vector<double>()>& filtered) {
  const Grid& grid = problem_.grid;
  const auto first =
      std::ranges::find_if(means, [&](const Moments& mean) { return touches_wall(mean, grid); });
  // The beam itself may follow its ripples, so look again whenever the level there has tripled.
  if (first == means.end() || listener_.has_warned("wall") ||
      means.back().wall_square <= 9 * examined_wall_square_)
    return;
  examined_wall_square_ = means.back().wall_square;
  const std::vector<double> now = filtered();
  const double time = times[first - means.begin()];
  if (ranks_.maximum(ranks_.is_root() && is_ripple(now, means.back(), grid) ? 1 : 0) > 0) {
    listener_.warn(
        {"xi", fmt::format("xi is under-resolved: ripples of the grid's own size reach the wall at "
                           "t = {:g}, which a larger box would only spread; raise grid.n",
                           time)});
  } else {
    listener_.warn({"wall", fmt::format("the beam reaches the wall of the box at t = {:g}; {}",
                                        time, larger_box(grid))});
  }
}

void GridWatch::watch_emittance(const HistoryRow& row) const {
  const Moments& first = problem_.survey.moments;
  if (!(first.emittance() > 0)) return;
  const double length = std::hypot(row.r_rms, row.v_rms);
  const double thickness = row.emittance / length;
  // It is a small difference of the second moments, so their error is amplified.
  const bool cancelled = !(thickness > length * (problem_.single ? 1e-2 : 1e-6));
  const bool too_thin = thickness < std::min(problem_.grid.spacing(), first.thickness()) / 2;
  const bool drifted =
      !problem_.self_field && std::abs(row.emittance / first.emittance() - 1) > 0.05;
  if (!cancelled && !too_thin && !drifted) return;
  listener_.warn({"emittance",
                  fmt::format("the emittance has lost its digits from t = {:g}; {}", row.time,
                              problem_.self_field
                                  ? "the beam is thinner than a cell, so raise grid.n"
                                  : fmt::format("the linear model keeps it at {:.4g}, and so does "
                                                "solver.scheme = \"auto\"",
                                                first.emittance()))});
}

void GridWatch::watch_resolution(const Snapshot& snapshot, double tau_tail) const {
  // A hard edge moves with tau, and no number of planes resolves that.
  if (tau_tail > noticeable_tail &&
      (!problem_.survey.hard_edge || tau_tail > snapshot.spectral_tail)) {
    listener_.warn(
        {"tau", fmt::format("tau is under-resolved at t = {:g}: {:.2g} of the norm is in "
                            "the highest modes; raise grid.n_tau",
                            snapshot.time, tau_tail)});
  }
  if (snapshot.spectral_tail > noticeable_tail) {
    listener_.warn(
        {"xi", fmt::format("xi is under-resolved at t = {:g}: {:.2g} of the norm is near "
                           "the grid's limit; raise grid.n",
                           snapshot.time, snapshot.spectral_tail)});
  }
}

void GridWatch::watch_frame(const Snapshot& snapshot, const HistoryRow& row) const {
  const Grid& grid = problem_.grid;
  const Moments seen = moments_of(snapshot.f_filtered, grid);
  if (const double length = std::hypot(row.r_rms, row.v_rms);
      row.time > 0 && length > 4 * grid.xi_max) {
    listener_.warn(
        {"wall",
         fmt::format("by t = {:g} the beam has grown to an rms size of {:.2g}, so snapshots "
                     "and rho show only its middle, though the history is whole; "
                     "take them earlier, with output.times",
                     row.time, length)});
  } else if (seen.wall_square > wall_share_of_square * seen.square) {
    listener_.warn(
        {"wall", fmt::format("the beam reaches the wall of the box at t = {:g}, which cuts "
                             "off the snapshots and rho, though not the history; {}",
                             row.time, larger_box(grid))});
  }
  if (!listener_.has_warned("wall")) watch_resolution(snapshot, 0);
}

}  // namespace strobeam
