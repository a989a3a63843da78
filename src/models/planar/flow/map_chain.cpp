#include "models/planar/flow/map_chain.hpp"

#include "models/planar/flow/link_words.hpp"

namespace strobeam::flow {
namespace {

/// Takes the points of a grid over the beam back through `kicks`.
GridMap folded(Engine& engine, const Ranks& ranks, const Chain& kicks, double reach, double spacing,
               bool mirrored) {
  constexpr Index stencil = FollowMap<double>::stencil;
  const Index half = static_cast<Index>(reach / spacing) + stencil;
  const Index width = 2 * half + 1;
  const Index count = width * width;
  GridMap map{spacing, half, reach, std::vector<double>(2 * count)};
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

void MapChain::add(std::vector<Link> links) {
  for (Link& link : links) links_.push_back(std::move(link));
}

Chain MapChain::chain(std::span<const Link> branch) const {
  Chain all;
  for (const Link& link : links_) all.push_back(&link);
  for (const Link& link : branch) all.push_back(&link);
  return all;
}

bool MapChain::is_due(double time, double interval) const {
  constexpr int most_failures = 2;
  return time >= last_fold_ + interval && failures_ < most_failures;
}

void MapChain::fold(Engine& engine, const Ranks& ranks, const Folding& folding, double time) {
  last_fold_ = time;
  const Chain whole = chain();
  const Chain kicks(whole.begin() + settled_, whole.end());
  constexpr double most_half_width = 600;
  constexpr double most_points_per_cell = 7;
  for (double density = points_per_cell_; density < most_points_per_cell; density *= 1.5) {
    const double spacing = folding.mesh / density;
    if (!(folding.reach < most_half_width * spacing)) break;
    Link map{folded(engine, ranks, kicks, folding.reach, spacing, folding.mirrored)};
    Chain shortened(whole.begin(), whole.begin() + settled_);
    shortened.push_back(&map);
    if (!folding.accepts(shortened)) continue;
    links_.resize(settled_++);
    links_.push_back(std::move(map));
    points_per_cell_ = density;
    return;
  }
  settled_ = std::ssize(links_);
  ++failures_;
}

void MapChain::save(WordWriter& write) {
  Index count = std::ssize(links_);
  write(settled_, last_fold_, points_per_cell_, failures_, count);
  for (Link& link : links_) {
    int kind = static_cast<int>(kind_of(link));
    write(kind, link.address);
    write_link(write, link);
  }
}

void MapChain::load(WordReader& read) {
  Index count = 0;
  read(settled_, last_fold_, points_per_cell_, failures_, count);
  links_.clear();
  for (; count > 0; --count) {
    int kind = 0;
    Index address = 0;
    read(kind, address);
    links_.emplace_back(read_link(read, static_cast<EntryKind>(kind))).address = address;
  }
}

}  // namespace strobeam::flow
