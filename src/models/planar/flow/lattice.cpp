#include "models/planar/flow/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <utility>

#include "kernels/common/markers/kicks.hpp"
#include "core/fail.hpp"

namespace strobeam::flow {
namespace {

struct LatticePoint {
  double x;
  double y;
  double f;  ///< Its mean over the cell, if an edge crosses that.
};

/// Gathers charge at its centroid.
struct Lump {
  LatticePoint sum{0, 0, 0};
  double size = 0;

  void add(const LatticePoint& point) {
    sum = {sum.x + std::abs(point.f) * point.x, sum.y + std::abs(point.f) * point.y,
           sum.f + point.f};
    size += std::abs(point.f);
  }
  [[nodiscard]] LatticePoint point() const { return {sum.x / size, sum.y / size, sum.f}; }
};

/// The lattice would count a cell that an edge crosses wholly or not at all. This gives it its
/// true charge and centroid.
LatticePoint across_edge(const Beam& f0, const LatticePoint& centre, double spacing, double peak) {
  double mean_of_corners = 0;
  for (const double dx : {-0.5, 0.5}) {
    for (const double dy : {-0.5, 0.5})
      mean_of_corners += f0(centre.x + dx * spacing, centre.y + dy * spacing) / 4;
  }
  constexpr double smooth_bend = 2e-3;
  if (std::abs(mean_of_corners - centre.f) <= smooth_bend * peak) return centre;
  // A Fibonacci lattice, which no straight edge lines up with.
  constexpr int samples = 610;
  constexpr int stride = 377;
  Lump lump;
  for (int k = 0; k < samples; ++k) {
    const double x = centre.x + ((k + 0.5) / samples - 0.5) * spacing;
    const double y = centre.y + ((k * stride % samples + 0.5) / samples - 0.5) * spacing;
    lump.add({x, y, f0(x, y) / samples});
  }
  return lump.size > 0 ? lump.point() : centre;
}

double lattice_reach(const Problem& problem, double tail_share) {
  // A tail that falls off only as a power would take it too far.
  const WholeBeam& beam = problem.whole_beam;
  return std::min(beam.radius_leaving(share_beyond_lattice * tail_share),
                  2 * beam.radius_leaving(tail_share / 20));
}

struct Support {
  std::vector<LatticePoint> points;
  Index unlumped = 0;  ///< These come first.
  double reach = 0;
};

/// The cells' centres, with the faintest lumped in blocks.
Support support(const Problem& problem, double spacing, double tail_share, bool with_edges) {
  Support found{.reach = lattice_reach(problem, tail_share) + 2 * spacing};
  const auto half = static_cast<Index>(std::ceil(found.reach / spacing));
  const auto coordinate = [&](Index k) { return (static_cast<double>(k) + 0.5) * spacing; };
  std::vector<std::vector<LatticePoint>> rows(problem.mirrored ? half : 2 * half);
  for_each_line(problem.beam, std::ssize(rows), [&](const Beam& f0, Index row) {
    const double x = coordinate(half - 1 - row);
    for (Index j = -half; j < half; ++j) {
      const double y = coordinate(j);
      if (x * x + y * y > found.reach * found.reach) continue;
      LatticePoint point{x, y, f0(x, y)};
      if (with_edges) point = across_edge(f0, point, spacing, problem.survey.peak);
      if (point.f != 0) rows[row].push_back(point);
    }
  });

  const Moments& whole = problem.whole_beam.moments;
  const double mean_square = std::abs((whole.xi1_xi1 + whole.xi2_xi2) / whole.mass);
  const auto weight = [&](const LatticePoint& p) {
    return std::abs(p.f) * (1 + (p.x * p.x + p.y * p.y) / mean_square);
  };
  std::map<int, double> by_octave;
  double total = 0;
  for (const auto& row : rows) {
    for (const LatticePoint& point : row) {
      by_octave[std::ilogb(weight(point))] += weight(point);
      total += weight(point);
    }
  }
  auto first_kept = by_octave.begin();
  for (double dropped = 0;
       first_kept != by_octave.end() && (dropped += first_kept->second) <= tail_share * total / 2;)
    ++first_kept;
  std::map<std::pair<double, double>, Lump> lumps;
  const double block = 6 * spacing;
  for (auto& row : rows) {
    for (const LatticePoint& point : std::exchange(row, {})) {
      if (std::ilogb(weight(point)) >= first_kept->first) {
        found.points.push_back(point);
      } else {
        lumps[{std::floor(point.x / block), std::floor(point.y / block)}].add(point);
      }
    }
  }
  found.unlumped = std::ssize(found.points);
  for (const auto& [place, lump] : lumps) found.points.push_back(lump.point());
  return found;
}

/// Errors lie where f is steep, which is more often in its flanks than at its peak, so markers are
/// picked in proportion to the root of their charge.
std::vector<Probe> pick_probes(const MarkerSet& set, double cell_area) {
  constexpr double most_probes = 4096;
  double total = 0;
  for (const double charge : set.charge) total += std::sqrt(std::abs(charge));
  std::vector<Probe> probes;
  double passed = 0;
  for (Index k = 0; k < set.points.size(); ++k) {
    const double chance = std::min(1.0, most_probes * std::sqrt(std::abs(set.charge[k])) / total);
    if (std::floor(passed + chance) > std::floor(passed))
      probes.push_back({k, set.points.x[k], set.points.y[k], cell_area / chance});
    passed += chance;
  }
  return probes;
}

}  // namespace

MarkerSet make_markers(const Problem& problem, double spacing, double tail_share) {
  const bool has_edge = problem.survey.hard_edge.has_value();
  const Support found = support(problem, spacing, tail_share, has_edge);
  const Index count = std::ssize(found.points);
  if (count == 0) refuse("no marker of flow.spacing = {:g} falls on the beam; lower it", spacing);
  const double area = spacing * spacing * (problem.mirrored ? 2 : 1);
  MarkerSet set{.first_reach = found.reach};
  double size = 0;
  for (const LatticePoint& point : found.points) size += std::abs(point.f) * area;
  for (Index k = 0; k < found.unlumped; ++k)
    set.square += found.points[k].f * found.points[k].f * area;
  constexpr int bits_of_total_charge = 51;
  set.unit = std::ldexp(1.0, std::ilogb(size) + 1 - bits_of_total_charge);

  // Neighbours in memory lie far apart in the beam, so that they seldom deposit in the same cell.
  Index stride = static_cast<Index>(static_cast<double>(count) / std::numbers::phi);
  while (std::gcd(stride, count) != 1) ++stride;
  for (Index k = 0, at = 0; k < count; ++k, at = (at + stride) % count) {
    set.points.add(found.points[at].x, found.points[at].y);
    set.charge.push_back(found.points[at].f * spacing * spacing / set.unit);
  }
  set.probes = pick_probes(set, area);

  // Equal chunks, in a number that two or four threads share evenly; markers without charge fill
  // up.
  constexpr Index largest_chunk = 8192;
  const Index chunks = round_up(divide_up(count, largest_chunk), count > 2 * largest_chunk ? 4 : 2);
  set.chunk_size = round_up(divide_up(count, chunks), point_group);
  for (auto* values : {&set.points.x, &set.points.y, &set.charge})
    values->resize(chunks * set.chunk_size);
  return set;
}

Footprint footprint(const Problem& problem, double tail_share) {
  constexpr double points_across = 200;
  const double spacing = 2 * lattice_reach(problem, tail_share) / points_across;
  const Support found = support(problem, spacing, tail_share, false);
  return {static_cast<double>(found.points.size() + 1) * spacing * spacing, found.reach};
}

}  // namespace strobeam::flow
