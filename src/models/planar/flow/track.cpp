#include "models/planar/flow/track.hpp"

#include <algorithm>
#include <array>

namespace strobeam::flow {
namespace {

/// `values` are at -half..half, and `place` is counted in nodes from the middle.
double interpolated_at(const std::vector<double>& values, double place) {
  constexpr int points = 8;
  const auto weights = lagrange_weights<points>(place - std::floor(place));
  const Index first =
      std::ssize(values) / 2 + static_cast<Index>(std::floor(place)) + 1 - points / 2;
  double sum = 0;
  for (int k = 0; k < points; ++k) sum += weights.at(k) * values.at(first + k);
  return sum;
}

/// Nodes between the furthest marker and the end of the mesh, beyond which no stencil reaches.
constexpr Index spare_nodes = 16;

}  // namespace

Track::Track(const SchemeContext& context, Engine& engine, const Resolution& resolution,
             const Schedule& schedule)
    : problem_(context.problem), resolution_(resolution), schedule_(schedule) {
  context.ranks.with_shared_errors(
      [&] { markers_ = make_markers(problem_, resolution.spacing, resolution.tail_share); });
  load(engine);
}

Track::Track(const SchemeContext& context, Engine& engine, WordReader& stored)
    : problem_(context.problem) {
  stored(resolution_, schedule_, steps_, markers_);
  load(engine);
}

void Track::load(Engine& engine) {
  cloud_ = engine.make_cloud(markers_, problem_.mirrored, problem_.self_field);
  markers_.points = {};
  markers_.charge = std::vector<double>();
  sums_ = cloud_->kick({}, std::array<Index, 1>{0}, {}).sums.at(0);
}

void Track::save(WordWriter& writer) {
  return_to_trunk();
  MarkerSet whole = markers_;
  cloud_->gather(whole);
  writer(resolution_, schedule_, steps_, whole);
}

RadialMesh Track::mesh() const {
  constexpr double room_to_grow = 1.15;
  constexpr Index half_steps = 8;  // So that a graph is seldom made anew.
  const double wanted = room_to_grow * reach() / resolution_.mesh;
  // A beam that outgrows the largest mesh gets a coarser one. It stays as many times the markers'
  // spacing as it was, so that a companion's is still the coarser.
  const double first = room_to_grow * markers_.first_reach / resolution_.mesh;
  const double most =
      std::min<double>(RadialMesh::largest_half - spare_nodes - half_steps, 8 * first);
  if (!(wanted <= most))
    return {resolution_.mesh * wanted / most, static_cast<Index>(most) + spare_nodes};
  return {resolution_.mesh, round_up(static_cast<Index>(wanted) + spare_nodes, half_steps)};
}

Moments Track::moments_of(const MarkerSums& sums) const {
  const double unit = markers_.unit * (problem_.mirrored ? 2 : 1);
  const auto& p = sums.powers;
  Moments moments{.square = markers_.square};
  moments.add(unit, {p[0],
                     p[3],
                     p[4],
                     p[5],
                     0,
                     0,
                     {p[1], p[2]},
                     {p[6], p[7], p[8], p[9]},
                     {p[10], p[11], p[12], p[13], p[14]}});
  if (problem_.mirrored) moments.drop_odd();
  return moments;
}

Link Track::pass(std::vector<Kick> kicks) {
  const RadialMesh on = mesh_for_kicks();
  Cloud::Passage passage = cloud_->kick(kicks, std::array{std::ssize(kicks)}, on);
  sums_ = passage.sums.at(0);
  return {on, std::move(kicks), std::move(passage.tables)};
}

void Track::return_to_trunk() {
  if (!branch_.kicks.empty()) {
    cloud_->take_back(Cloud::Shelf::trunk);
    sums_ = trunk_sums_;
  }
  branch_ = {};
  branch_time_ = -1;
}

Link Track::step() {
  return_to_trunk();
  return pass(schedule_.step(problem_, steps_++));
}

const Link& Track::branch_to(double time) {
  if (time == branch_time_) return branch_;
  return_to_trunk();
  branch_time_ = time;
  std::vector<Kick> kicks = schedule_.branch(problem_, time);
  if (kicks.empty()) return branch_;
  cloud_->put_aside(Cloud::Shelf::trunk);
  trunk_sums_ = sums_;
  return branch_ = pass(std::move(kicks));
}

PlaneMoments Track::moments_ahead(double time) {
  const PlaneSweep sweep = sweep_planes(problem_, time);
  cloud_->put_aside(Cloud::Shelf::branch);
  const auto sums = cloud_->kick(sweep.kicks, sweep.stops, mesh_for_kicks()).sums;
  cloud_->take_back(Cloud::Shelf::branch);
  PlaneMoments planes(sums.size());
  for (std::size_t k = 0; k < sums.size(); ++k) planes[sweep.planes[k]] = moments_of(sums[k]);
  return planes;
}

void Track::add_profiles(Snapshot& snapshot) {
  const RadialMesh on = mesh();
  const Cloud::Profiles profiles = cloud_->profiles(problem_.clock.phase(snapshot.time).angle, on);
  const auto edge = static_cast<double>(on.half - 4);
  for (const double r : snapshot.axis) {
    const double place = r / on.spacing;
    const double inside = std::clamp(place, -edge, edge);
    const bool beyond = inside != place;
    snapshot.rho.push_back(beyond ? 0 : interpolated_at(profiles.density, place));
    snapshot.e_self.push_back(problem_.self_field ? interpolated_at(profiles.field, inside) *
                                                        (beyond ? inside / place : 1)
                                                  : 0);
  }
}

}  // namespace strobeam::flow
