#include "models/planar/flow/dense_history.hpp"

#include <algorithm>
#include <numeric>

#include "base/quadrature.hpp"
#include "models/planar/flow/first_guess.hpp"

namespace strobeam::flow {
namespace {

constexpr Index stencil_points = 8;
constexpr Index check_points = 6;

/// The largest relative difference in the promised columns. The kurtosis has ten times the room.
double row_distance(const HistoryRow& row, const HistoryRow& other) {
  const auto gap = [&](double HistoryRow::* column) {
    if (std::isnan(row.*column) && std::isnan(other.*column)) return 0.0;
    const double relative = std::abs(other.*column / row.*column - 1);
    return std::isnan(relative) ? INFINITY : relative;
  };
  return std::max({gap(&HistoryRow::r_rms), gap(&HistoryRow::v_rms), gap(&HistoryRow::emittance),
                   gap(&HistoryRow::kurtosis) / 10});
}

}  // namespace

auto DenseHistory::first_density(const Problem& problem, const Pace& pace) -> Density {
  const double apart = std::min(
      first_guess::node_scale * std::pow(problem.tolerance, 1.0 / 6) / problem.slow_frequency(),
      problem.end / stencil_points);
  return {std::ceil(pace.dt / apart), std::max<Index>(pace.angles, Index{24} / problem.repeats)};
}

bool DenseHistory::is_worthwhile() const {
  const Pace& pace = schedule_.pace();
  if (problem_.row_spacing == 0 || pace.periods == 0) return false;
  // In leaps. Ever denser nodes lose in the end, even where every period has one.
  const double node_cost =
      1 + 0.3 * static_cast<double>(density_.intervals) / static_cast<double>(pace.angles);
  return pace.dt / problem_.row_spacing > density_.nodes_per_step * node_cost - 1;
}

bool DenseHistory::has_last_node() const {
  return !nodes_.empty() && nodes_.back().period >= schedule_.in_periods(problem_.end).turns;
}

bool DenseHistory::add_node(Track& track, double next_row) {
  const double periods = schedule_.pace().periods;
  const double count = nodes_per_step();
  const double oldest =
      schedule_.in_periods(next_row).turns - (stencil_points + 1) * periods / count;
  while (!nodes_.empty() && nodes_.front().period < oldest) nodes_.pop_front();
  const auto steps = static_cast<double>(track.steps());
  // The last node may lie a whole step beyond the last trunk.
  const double end = (steps + 1) * count + (track.steps_to(problem_.end) == 0 ? 1 : 0);
  for (next_node_ = std::max(next_node_, steps * count); next_node_ < end && !has_last_node();) {
    const double ahead = std::round((next_node_++ - steps * count) * periods / count);
    if (steps * periods + ahead < oldest) continue;
    nodes_.push_back(
        {steps * periods + ahead, track.moments_through_period(ahead, density_.intervals)});
    return true;
  }
  return false;
}

bool DenseHistory::knows(double time) const {
  return has_last_node() ||
         (std::ssize(nodes_) >= stencil_points &&
          nodes_.end()[-stencil_points / 2].period > schedule_.in_periods(time).turns);
}

Moments DenseHistory::interpolated(const Phase& at, Index in_time, Index in_phase) const {
  const Index next = std::ranges::upper_bound(nodes_, at.turns, {}, &Node::period) - nodes_.begin();
  const Index first_node = std::clamp<Index>(next - in_time / 2, 0, std::ssize(nodes_) - in_time);
  std::vector<double> periods(in_time);
  for (Index k = 0; k < in_time; ++k) periods[k] = nodes_[first_node + k].period;
  const auto by_node = interpolation_weights(periods, at.turns);

  const double place = at.angle / problem_.period.radians * static_cast<double>(density_.intervals);
  const Index first_stop = std::clamp<Index>(static_cast<Index>(place) + 1 - in_phase / 2, 0,
                                             density_.intervals + 1 - in_phase);
  std::vector<double> stops(in_phase);
  std::iota(stops.begin(), stops.end(), first_stop);
  const auto by_stop = interpolation_weights(stops, place);

  Moments sum;
  for (Index k = 0; k < in_time; ++k) {
    for (Index l = 0; l < in_phase; ++l)
      sum.add(by_node[k] * by_stop[l], nodes_[first_node + k].moments[first_stop + l]);
  }
  return sum;
}

auto DenseHistory::row(double time) const -> Row {
  const Phase at = schedule_.in_periods(time);
  const Matrix carried = problem_.tension_flow->at(at.angle).matrix();
  const double tau = problem_.clock.phase(time).angle;
  const auto with = [&](Index in_time, Index in_phase) {
    return history_row(time, tau, interpolated(at, in_time, in_phase).moved(carried, 1));
  };
  const Index nodes = std::min(stencil_points, std::ssize(nodes_));
  const HistoryRow row = with(nodes, stencil_points);
  return {row,
          row_distance(
              row, with(std::max<Index>(1, nodes - stencil_points + check_points), stencil_points)),
          row_distance(row, with(nodes, check_points))};
}

}  // namespace strobeam::flow
