#include "models/planar/flow/flow_memory.hpp"

#include <cmath>

namespace strobeam::flow {
namespace {

/// Takes the points of a grid over the beam back through `kicks`.
Link folded(const SchemeContext& context, Engine& engine, const Chain& kicks, double reach,
            double spacing) {
  constexpr Index stencil = FollowMap<double>::stencil;
  const Index half = static_cast<Index>(reach / spacing) + stencil;
  const Index width = 2 * half + 1;
  const Index count = width * width;
  const bool mirrored = context.problem.mirrored;
  const Ranks& ranks = context.ranks;
  Link map{{spacing, half}, {}, std::vector<double>(2 * count), reach};
  Points points;
  std::vector<Index> places;
  for (Index k = (mirrored ? count / 2 : 0) + ranks.rank(); k < count; k += ranks.size()) {
    const Index row = k / width - half;
    const Index column = k % width - half;
    if (row * row + column * column > half * half) continue;
    points.add(spacing * static_cast<double>(row), spacing * static_cast<double>(column));
    places.push_back(k);
  }
  engine.trace_back(kicks, points);
  for (Index k = 0; k < points.size(); ++k) {
    for (const Index part : {0, 1}) {
      const double value = part == 0 ? points.x[k] : points.y[k];
      if (mirrored) map.values[2 * (count - 1 - places[k]) + part] = -value;
      map.values[2 * places[k] + part] = value;
    }
  }
  ranks.sum(map.values);
  return map;
}

}  // namespace

double FlowMemory::fold_interval(const Problem& problem) {
  constexpr double radians_in_a_map = 7;  // With twice that, a map is ten times as wrong.
  return radians_in_a_map / slow_frequency(problem);
}

Chain FlowMemory::chain(const Link& branch) const {
  Chain all;
  for (const Link& link : links_) all.push_back(&link);
  if (!branch.kicks.empty()) all.push_back(&branch);
  return all;
}

void FlowMemory::fold_if_due(const SchemeContext& context, Engine& engine, Track& track) {
  const Problem& problem = context.problem;
  constexpr int most_failures = 2;
  const double time = track.trunk_time();
  if (time < last_fold_ + fold_interval(problem) || failures_ >= most_failures) return;
  last_fold_ = time;

  const Chain whole = chain({});
  const Chain kicks(whole.begin() + settled_, whole.end());
  const Points probes = track.probe_positions();
  // The flow keeps the norm of an error, so what a map adds now is what it adds for good. The
  // maps' errors are independent, and may add up to this by the end.
  constexpr double share_of_tolerance = 0.2;
  const double allowed =
      share_of_tolerance * problem.flow.tolerance * std::sqrt(std::min(1.0, time / problem.end));
  const double reach = outline_margin * track.reach();
  constexpr double most_half_width = 600;
  constexpr double most_points_per_cell = 7;
  for (double density = points_per_cell_; density < most_points_per_cell; density *= 1.5) {
    // The map of the linear model is linear, so any grid holds it.
    const double spacing = problem.self_field ? track.resolution().mesh / density : reach;
    if (!(reach < most_half_width * spacing)) break;
    Link map = folded(context, engine, kicks, reach, spacing);
    Chain shortened(whole.begin(), whole.begin() + settled_);
    shortened.push_back(&map);
    if (!(mismatch(engine, problem, shortened, track.markers(), probes) <= allowed)) continue;
    links_.resize(settled_++);
    links_.push_back(std::move(map));
    points_per_cell_ = density;
    return;
  }
  settled_ = std::ssize(links_);
  ++failures_;
}

}  // namespace strobeam::flow
