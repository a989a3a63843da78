#include "driver/history_sampler.hpp"

#include <cmath>

#include "driver/plan.hpp"
#include "model/quadrature.hpp"

namespace strobeam {

void HistorySampler::add(HistoryNode node) {
  auto& nodes = memory_.nodes;
  const double time = node.time;
  nodes.push_back(std::move(node));
  // A step shortened for a snapshot leaves two nodes close together, which would amplify errors.
  for (Index k = std::ssize(nodes) - 3; k >= 0; --k) {
    const double last_step = time - nodes[nodes.size() - 2].time;
    if (nodes[k + 1].time - nodes[k].time < last_step / 4) nodes.erase(nodes.begin() + k);
  }
  if (std::ssize(nodes) > stencil_) nodes.erase(nodes.begin());

  const bool at_end = time == problem_.end;
  if (spacing_ > 0 && (std::ssize(nodes) == stencil_ || at_end || time == 0)) emit_through(time);
  if ((spacing_ == 0 || at_end) && memory_.written_to != time) emit_at(time);
}

void HistorySampler::emit_through(double time) {
  for (double k = std::floor(std::fmax(memory_.written_to, 0) / spacing_);; ++k) {
    const double due = same_time(k * spacing_, time) ? time : k * spacing_;
    if (due > time) return;
    if (due > memory_.written_to && !same_time(due, memory_.written_to)) emit_at(due);
  }
}

void HistorySampler::emit_at(double time) {
  const double tau = problem_.clock.phase(time).angle;
  auto moments = scheme_.exact_moments(time);
  if (!moments) {
    std::vector<double> times;
    times.reserve(memory_.nodes.size());
    for (const HistoryNode& node : memory_.nodes) times.push_back(node.time);
    const auto in_time = interpolation_weights(times, time);
    const TauGrid& grid = problem_.tau_grid;
    const auto in_tau = fourier_weights(static_cast<int>(grid.planes), tau * grid.repeats);
    moments.emplace();
    for (std::size_t k = 0; k < times.size(); ++k) {
      for (Index l = 0; l < grid.planes; ++l)
        moments->add(in_time[k] * in_tau[l], memory_.nodes[k].planes[l]);
    }
  }
  emit_(history_row(time, tau, *moments));
  memory_.written_to = time;
}

}  // namespace strobeam
