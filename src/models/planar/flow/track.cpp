#include "models/planar/flow/track.hpp"

#include <algorithm>
#include <array>

#include "models/planar/flow/particles.hpp"

namespace strobeam::flow {
namespace {

Resolution stored_resolution(WordReader& stored) {
  Resolution resolution;
  stored(resolution);
  return resolution;
}

}  // namespace

RadialMesh mesh_within(double reach, double spacing, double most_cells) {
  constexpr double room_to_grow = 1.15;
  constexpr Index spare_nodes =
      16;                          // Beyond the furthest marker, so that no stencil meets the end.
  constexpr Index half_steps = 8;  // So that a graph is seldom made anew.
  const double wanted = room_to_grow * reach / spacing;
  const double most =
      std::min<double>(most_cells, RadialMesh::largest_half - spare_nodes - half_steps);
  if (!(wanted <= most)) return {spacing * wanted / most, static_cast<Index>(most) + spare_nodes};
  return {spacing, round_up(static_cast<Index>(wanted) + spare_nodes, half_steps)};
}

Track::Track(const Problem& problem, const Ranks& ranks, Engine& engine, Role role,
             const Resolution& resolution, std::span<const SamplePoint> probes)
    : problem_(problem),
      resolution_(resolution),
      schedule_(problem.period, resolution.pace),
      probes_(std::ssize(probes)) {
  ranks.with_shared_errors([&] { markers_ = make_markers(problem, resolution.lattice, probes); });
  make_cloud(engine, role);
  measure();
}

Track::Track(const Problem& problem, Engine& engine, Role role, WordReader& words,
             const std::string& name, const StoredState& stored)
    : problem_(problem),
      resolution_(stored_resolution(words)),
      schedule_(problem.period, resolution_.pace) {
  words(probes_, steps_, markers_);
  // Format 3 has the markers among the words.
  const bool has_array = markers_.charge.empty();
  if (has_array) {
    markers_.charge.resize(stored.shape(name).at(0).length * markers_.chunk_size);
    markers_.points = {markers_.charge, markers_.charge};
  }
  make_cloud(engine, role);
  if (has_array) cloud_->load(name, stored);
  measure();
}

void Track::make_cloud(Engine& engine, Role role) {
  cloud_ = engine.make_cloud(markers_, problem_.mirrored, role);
  count_ = markers_.points.size();
  markers_.points = {};
  markers_.charge = std::vector<double>();
}

void Track::measure() {
  sums_ = cloud_->kick({}, std::array<Index, 1>{0}, {}, std::nullopt).sums.at(0);
}

SavedArray Track::save(const std::string& name, WordWriter& words) {
  finish_step();
  words(resolution_, probes_, steps_, markers_);
  return cloud_->saved(name, problem_.single);
}

RadialMesh Track::mesh_for(double reach) const {
  // A beam that has grown far has stretched its lattice too, and a finer mesh would only see noise.
  constexpr double most_growth = 9;
  return mesh_within(
      reach, resolution_.mesh,
      std::min(resolution_.most_cells, most_growth * markers_.first_reach / resolution_.mesh));
}

auto Track::motion_of(const KickList& list) const -> Motion {
  const TensionMaps maps = tension_maps(*problem_.tension_flow, problem_.period, list);
  Motion motion{{}, maps.to_end};
  for (std::size_t k = 0; k < list.kicks.size(); ++k) {
    const TimedKick& kick = list.kicks[k];
    const auto [x, y] =
        maps.to_kick[k].transposed() * PhasePoint{std::cos(kick.tau), std::sin(kick.tau)};
    motion.kicks.push_back({x, y, kick.weight, 0});
    motion.stretch = std::max(motion.stretch, std::hypot(x, y));
  }
  return motion;
}

RadialMesh Track::queue(const Motion& motion, const MarkerSums& sums) {
  const RadialMesh mesh = mesh_for(motion.stretch * std::sqrt(sums.reach_squared));
  cloud_->queue(motion.kicks, std::array{std::ssize(motion.kicks)}, mesh, motion.map);
  return mesh;
}

std::vector<Link> Track::move(const Motion& motion, MarkerSums& sums) {
  if (motion.kicks.empty()) return {};
  const RadialMesh mesh = queue(motion, sums);
  Cloud::Outcome outcome = cloud_->collect();
  sums = outcome.sums.at(0);
  std::vector<Link> links(2);
  links[0].map = StoredKicks{mesh, motion.kicks, std::move(outcome.tables)};
  links[1].map = motion.map;
  return links;
}

auto Track::next_motion() -> const Motion& {
  const Index number = steps_++;
  if (!step_ || resolution_.pace.periods == 0) step_ = motion_of(schedule_.step(number));
  return *step_;
}

std::vector<Link> Track::step() {
  return move(next_motion(), sums_);
}

void Track::begin_step() {
  finish_step();
  queue(next_motion(), sums_);
  is_stepping_ = true;
}

void Track::finish_step() {
  if (std::exchange(is_stepping_, false)) sums_ = cloud_->collect().sums.at(0);
}

Observation Track::observe(double time, Detail detail, int leaps) {
  finish_step();
  const Motion motion = motion_of(schedule_.branch(time, leaps));
  if (!motion.kicks.empty()) cloud_->keep_copy();
  MarkerSums sums = sums_;
  Observation observed{move(motion, sums)};
  observed.moments = moments_of(sums, problem_, markers_.unit);
  observed.reach = std::sqrt(sums.reach_squared);
  if (detail != Detail::none) observed.probes = cloud_->first_positions(probes_);
  if (detail == Detail::probes_and_profiles) {
    const double tau = problem_.clock.phase(time).angle;
    observed.profiles = cloud_->profiles(std::cos(tau), std::sin(tau), mesh_for(observed.reach));
    observed.halo = count_halo(problem_, *cloud_, observed.moments, Matrix::identity(), time);
  }
  if (detail == Detail::particles)
    observed.particles =
        particles_of(problem_, cloud_->own_values(), markers_.unit, Matrix::identity(), time);
  if (!motion.kicks.empty()) cloud_->restore_copy();
  return observed;
}

std::vector<Moments> Track::moments_through_period(double periods, Index intervals) {
  cloud_->keep_copy();
  MarkerSums sums = sums_;
  move(motion_of(schedule_.over_periods(periods)), sums);
  const Motion motion = motion_of(through_period(problem_.period, intervals));
  std::vector<Index> stops;
  for (Index k = 0; k <= intervals; ++k) stops.push_back(k * std::ssize(motion.kicks) / intervals);
  const RadialMesh mesh = mesh_for(motion.stretch * std::sqrt(sums.reach_squared));
  std::vector<Moments> moments;
  for (const MarkerSums& at_stop : cloud_->kick(motion.kicks, stops, mesh, std::nullopt).sums)
    moments.push_back(moments_of(at_stop, problem_, markers_.unit));
  cloud_->restore_copy();
  return moments;
}

}  // namespace strobeam::flow
