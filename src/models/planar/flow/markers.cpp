#include "models/planar/flow/markers.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "base/fail.hpp"
#include "base/quadrature.hpp"
#include "kernels/common/radial/kicks.hpp"
#include "models/planar/flow/lattice_map.hpp"
#include "models/planar/flow/lumps.hpp"

namespace strobeam::flow {
namespace {

/// The value of |f| below which lies that share of the mass.
double faint_level(const Cover& cover, double share) {
  constexpr double bins_per_octave = 4;
  std::map<double, double> by_level;
  double total = 0;
  cover.for_each_node([&](double /*x*/, double /*y*/, double f, double area) {
    const double charge = std::abs(f) * area;
    if (charge > 1e-20 * cover.moments.mass)
      by_level[std::floor(bins_per_octave * std::log2(std::abs(f)))] += charge;
    total += charge;
  });
  double below = 0;
  for (const auto& [bin, charge] : by_level) {
    below += charge;
    if (below > share * total) return std::exp2(bin / bins_per_octave);
  }
  return 0;
}

/// The cells of the lattice at which the beam is sampled, as runs of columns in each row.
class LatticeRegion {
 public:
  using Runs = std::vector<std::pair<Index, Index>>;

  /// It takes in the cover's cells that are anywhere above `level`, and some fainter ones if they
  /// cost little, so that its border lies where f is negligible.
  LatticeRegion(const Problem& problem, const LatticeMap& map, double spacing, double level) {
    const auto& cells = problem.chart.cover.cells;
    const auto area_above = [&](double least) {
      double area = 0;
      for (const SquareCell& cell : cells)
        area += cell.largest_value() >= least ? cell.half * cell.half : 0;
      return area;
    };
    double least = level / 1024;
    while (area_above(least) > 8 * area_above(level)) least *= 4;
    for (const SquareCell& cell : cells) {
      if (cell.largest_value() >= least) add(cell, map, spacing, problem.mirrored);
    }
    for (auto& [row, runs] : rows_) join(runs);
  }

  [[nodiscard]] const std::map<Index, Runs>& rows() const { return rows_; }
  [[nodiscard]] bool contains(double row, double column) const {
    constexpr double largest_index = 1e15;
    const auto found =
        rows_.find(static_cast<Index>(std::clamp(std::floor(row), -largest_index, largest_index)));
    return found != rows_.end() && std::ranges::any_of(found->second, [&](const auto& run) {
             return column >= static_cast<double>(run.first) &&
                    column < static_cast<double>(run.second);
           });
  }

 private:
  void add(const SquareCell& cell, const LatticeMap& map, double spacing, bool mirrored) {
    std::array<double, 4> rows{};
    std::array<double, 4> columns{};
    for (int k = 0; k < 4; ++k) {
      const auto [x, y] = map.to_lattice({cell.x + (k < 2 ? cell.half : -cell.half),
                                          cell.y + (k % 2 == 0 ? cell.half : -cell.half)});
      rows.at(k) = x / spacing;
      columns.at(k) = y / spacing;
    }
    const auto below = [](const auto& places) {
      return static_cast<Index>(std::floor(std::ranges::min(places)));
    };
    const auto above = [](const auto& places) {
      return static_cast<Index>(std::ceil(std::ranges::max(places)));
    };
    for (Index row = mirrored ? std::max<Index>(0, below(rows)) : below(rows); row < above(rows);
         ++row)
      rows_[row].emplace_back(below(columns), above(columns));
  }

  static void join(Runs& runs) {
    std::ranges::sort(runs);
    Runs joined{runs.front()};
    for (const auto& run : runs) {
      if (run.first > joined.back().second) joined.push_back(run);
      joined.back().second = std::max(joined.back().second, run.second);
    }
    runs = std::move(joined);
  }

  std::map<Index, Runs> rows_;
};

/// The marker of the cell around `w`. The lattice would count a cell that an edge crosses wholly
/// or not at all, so such a cell gets its true charge and centroid.
PointCharge marker_at(const Chart& chart, const LatticeMap& map, PhasePoint w, double spacing) {
  const auto at = [&](double dx, double dy) {
    const PhasePoint u = map.to_beam({w.r + dx * spacing, w.v + dy * spacing});
    return PointCharge{u.r, u.v,
                       value_or_zero(chart.beam, u.r, u.v) * map.area_at(u) * spacing * spacing};
  };
  const PointCharge centre = at(0, 0);
  if (!chart.survey.hard_edge) return centre;
  double mean_of_corners = 0;
  for (const double dx : {-0.5, 0.5}) {
    for (const double dy : {-0.5, 0.5}) mean_of_corners += at(dx, dy).charge / 4;
  }
  constexpr double smooth_bend = 2e-3;
  if (std::abs(mean_of_corners - centre.charge) <=
      smooth_bend * chart.survey.peak * spacing * spacing)
    return centre;
  constexpr int samples = 610;
  constexpr int stride = 377;
  PointCharge sum{0, 0, 0};
  double size = 0;
  for (int k = 0; k < samples; ++k) {
    const auto [dx, dy] = fibonacci_point(k, stride, samples);
    const PointCharge one = at(dx, dy);
    sum = {sum.x + std::abs(one.charge) * one.x, sum.y + std::abs(one.charge) * one.y,
           sum.charge + one.charge};
    size += std::abs(one.charge);
  }
  return size > 0 ? PointCharge{sum.x / size, sum.y / size, sum.charge / samples} : centre;
}

/// In u: the lattice where the beam is bright, and lumps where it is faint.
std::vector<PointCharge> charges_of(const Problem& problem, const MarkerLattice& lattice) {
  const Chart& chart = problem.chart;
  const double spacing = lattice.spacing;
  const LatticeMap map(chart, lattice.graded);
  const double level = faint_level(chart.cover, lattice.tail_share / 2);
  const LatticeRegion region(problem, map, spacing, level);
  const std::vector<std::pair<Index, LatticeRegion::Runs>> runs(region.rows().begin(),
                                                                region.rows().end());
  std::vector<std::vector<PointCharge>> rows(runs.size());
  const auto centre = [&](Index k) { return (static_cast<double>(k) + 0.5) * spacing; };
  for_each_line(std::ssize(rows), [&](Index k) {
    for (const auto& [from, to] : runs[k].second) {
      for (Index column = from; column < to; ++column) {
        const PointCharge marker =
            marker_at(chart, map, {centre(runs[k].first), centre(column)}, spacing);
        if (marker.charge != 0) rows[k].push_back(marker);
      }
    }
  });

  const auto is_bright = [&](const PointCharge& point) {
    return std::abs(point.charge) >= level * spacing * spacing * map.area_at({point.x, point.y});
  };
  std::vector<PointCharge> charges;
  double core_radius = spacing;
  for (const auto& row : rows) std::ranges::copy_if(row, std::back_inserter(charges), is_bright);
  if (charges.empty())
    refuse("no marker of flow.spacing = {:g} falls on the beam; lower it", spacing);
  for (const PointCharge& point : charges)
    core_radius = std::max(core_radius, std::hypot(point.x, point.y) / 2);
  const double cells_in_a_block = lattice.graded ? 16 : 10;
  Lumps lumps(cells_in_a_block * spacing, core_radius);
  for (const auto& row : rows) {
    for (const PointCharge& point : row) {
      if (!is_bright(point)) lumps.add(point);
    }
  }
  chart.cover.for_each_node([&](double x, double y, double f, double area) {
    const auto [row, column] = map.to_lattice({x, y});
    const double side = problem.mirrored && row < 0 ? -1 : 1;
    if (!region.contains(side * row / spacing, side * column / spacing))
      lumps.add({side * x, side * y, f * area * (problem.mirrored ? 0.5 : 1)});
  });

  // What is left out has a thousandth of the tail's share in the mass and the second moments.
  const Moments& whole = chart.cover.moments;
  const auto share = [&](const PointCharge& p) {
    return std::abs(p.charge) *
           (1 / whole.mass + (p.x * p.x + p.y * p.y) / std::abs(whole.xi1_xi1 + whole.xi2_xi2));
  };
  std::vector<PointCharge> faint = lumps.markers();
  std::ranges::stable_sort(faint, std::greater{}, share);
  for (double left_out = 0;
       !faint.empty() && (left_out += share(faint.back())) < 2e-4 * lattice.tail_share;)
    faint.pop_back();
  charges.insert(charges.end(), faint.begin(), faint.end());
  return charges;
}

double radius_of(const PointCharge& point) {
  return std::sqrt(point.x * point.x + point.y * point.y);
}

/// Takes out the markers of a distant halo whose charge is less than `share` of the whole.
std::vector<PointCharge> split_off_halo(std::vector<PointCharge>& charges, double share) {
  std::map<int, double, std::greater<>> by_octave;
  double total = 0;
  for (const PointCharge& point : charges) {
    by_octave[std::ilogb(radius_of(point))] += std::abs(point.charge);
    total += std::abs(point.charge);
  }
  auto inner = by_octave.begin();
  for (double outside = 0; (outside += inner->second) < share * total;) ++inner;
  if (inner->first + 2 > by_octave.begin()->first) return {};
  const auto far = std::ranges::stable_partition(charges, [&](const PointCharge& point) {
    return std::ilogb(radius_of(point)) <= inner->first;
  });
  std::vector<PointCharge> halo(far.begin(), far.end());
  charges.erase(far.begin(), far.end());
  return halo;
}

}  // namespace

MarkerSet make_markers(const Problem& problem, const MarkerLattice& lattice,
                       std::span<const SamplePoint> probes) {
  const Matrix& axes = problem.chart.axes;
  std::vector<PointCharge> charges = charges_of(problem, lattice);
  MarkerSet set;
  double size = 0;
  for (PointCharge& point : charges) {
    const auto [x, y] = axes * PhasePoint{point.x, point.y};
    point = {x, y, point.charge};
    size += std::abs(point.charge) * (problem.mirrored ? 2 : 1);
    set.first_reach = std::max(set.first_reach, radius_of(point));
  }
  constexpr int bits_of_total_charge = 51;
  set.unit = std::ldexp(1.0, std::ilogb(size) + 1 - bits_of_total_charge);
  const std::vector<PointCharge> halo = split_off_halo(charges, lattice.tail_share / 100);
  const auto add = [&](const PointCharge& point) {
    set.points.add(point.x, point.y);
    set.charge.push_back(point.charge / set.unit);
  };
  // Markers without charge fill up the chunks.
  const auto fill_to = [&](Index count) {
    for (auto* values : {&set.points.x, &set.points.y, &set.charge}) values->resize(count);
  };

  for (const SamplePoint& probe : probes) {
    const auto [x, y] = axes * PhasePoint{probe.x, probe.y};
    add({x, y, 0});
  }
  // Neighbours in memory lie far apart in the beam, so that they seldom deposit in the same cell.
  const Index count = std::ssize(charges);
  Index stride = static_cast<Index>(static_cast<double>(count) / std::numbers::phi);
  while (std::gcd(stride, count) != 1) ++stride;
  for (Index k = 0, at = 0; k < count; ++k, at = (at + stride) % count) add(charges[at]);

  // Equal chunks, in a number that two or four threads share evenly.
  constexpr Index largest_chunk = 8192;
  const Index all = set.points.size();
  const Index chunks = round_up(divide_up(all, largest_chunk), all > 2 * largest_chunk ? 4 : 2);
  set.chunk_size = round_up(divide_up(all, chunks), point_group);
  fill_to(chunks * set.chunk_size);
  std::ranges::for_each(halo, add);
  set.halo_chunks = divide_up(std::ssize(halo), set.chunk_size);
  fill_to((chunks + set.halo_chunks) * set.chunk_size);
  return set;
}

Footprint footprint(const Problem& problem, const MarkerLattice& lattice) {
  const Chart& chart = problem.chart;
  const LatticeMap map(chart, lattice.graded);
  const double level = faint_level(chart.cover, lattice.tail_share / 2);
  Footprint found{0, 0};
  chart.cover.for_each_node([&](double x, double y, double f, double area) {
    if (std::abs(f) < level) return;
    found.markers += area / map.area_at({x, y});
    const auto [r, v] = chart.axes * PhasePoint{x, y};
    found.reach = std::max(found.reach, radius_of({r, v, 0}));
  });
  found.markers /= lattice.spacing * lattice.spacing * (problem.mirrored ? 2 : 1);
  return found;
}

double probe_count(const Problem& problem, double markers) {
  return std::clamp(markers / 16, problem.has_edge() ? 2048.0 : 1024.0, 4096.0);
}

}  // namespace strobeam::flow
