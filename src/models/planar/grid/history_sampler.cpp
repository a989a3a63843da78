#include "models/planar/grid/history_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/quadrature.hpp"
#include "base/time_keeper.hpp"

namespace strobeam {
namespace {

/// A step below this share of the one before it adds nothing to the interpolation but noise.
constexpr double sliver_share = 1e-2;
/// The most by which interpolation may amplify errors. Even steps do so by about 3.
constexpr double most_amplification = 32;

/// The weight of each node at `time`, leaving out nodes that lie too close to another.
std::vector<double> stable_weights(std::vector<double> times, double time) {
  auto weights = interpolation_weights(times, time);
  const auto add_size = [](double sum, double weight) { return sum + std::abs(weight); };
  if (std::accumulate(weights.begin(), weights.end(), 0.0, add_size) <= most_amplification)
    return weights;
  const auto worst =
      std::ranges::max_element(weights, {}, [](double w) { return std::abs(w); }) - weights.begin();
  times.erase(times.begin() + worst);
  weights = stable_weights(std::move(times), time);
  weights.insert(weights.begin() + worst, 0);
  return weights;
}

}  // namespace

void HistorySampler::add(HistoryNode node, const Emit& emit) {
  auto& nodes = memory_.nodes;
  const double time = node.time;
  if (nodes.size() >= 2 &&
      time - nodes.back().time < sliver_share * (nodes.back().time - nodes.end()[-2].time))
    nodes.pop_back();
  nodes.push_back(std::move(node));
  // A step shortened for a snapshot leaves two nodes close together, which would amplify errors.
  for (Index k = std::ssize(nodes) - 3; k >= 0; --k) {
    const double last_step = time - nodes[nodes.size() - 2].time;
    if (nodes[k + 1].time - nodes[k].time < last_step / 4) nodes.erase(nodes.begin() + k);
  }
  if (std::ssize(nodes) > stencil_) nodes.erase(nodes.begin());

  const bool at_end = time == problem_.end;
  if (spacing_ > 0 && (std::ssize(nodes) == stencil_ || at_end || time == 0))
    emit_through(time, emit);
  if ((spacing_ == 0 || at_end) && memory_.written_to != time) emit_at(time, emit);
}

void HistorySampler::emit_through(double time, const Emit& emit) {
  for (double k = std::floor(std::fmax(memory_.written_to, 0) / spacing_);; ++k) {
    const double due = same_time(k * spacing_, time) ? time : k * spacing_;
    if (due > time) return;
    if (due > memory_.written_to && !same_time(due, memory_.written_to)) emit_at(due, emit);
  }
}

void HistorySampler::emit_at(double time, const Emit& emit) {
  const auto exact = state_.exact_row(time);
  emit(exact ? *exact : interpolated_row(time));
  memory_.written_to = time;
}

HistoryRow HistorySampler::interpolated_row(double time) const {
  const FastClock& clock = problem_.clock;
  const TauGrid& grid = problem_.tau_grid;
  const double tau = clock.phase(time).angle;
  const auto& nodes = memory_.nodes;
  std::vector<double> times(nodes.size());
  std::ranges::transform(nodes, times.begin(), &HistoryNode::time);
  const auto in_time = stable_weights(times, time);
  const auto in_tau = fourier_weights(static_cast<int>(grid.planes), tau * grid.repeats);
  Moments moments;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    for (Index l = 0; l < grid.planes; ++l) moments.add(in_time[k] * in_tau[l], nodes[k].planes[l]);
  }
  return history_row(time, tau, moments);
}

}  // namespace strobeam
