#include "markers/track.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "markers/markers.hpp"
#include "markers/report.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

template <class EigenMatrix>
std::vector<double> entries(const EigenMatrix& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

template <class EigenMatrix>
void read_entries(const nlohmann::json& json, EigenMatrix& matrix) {
  require_of_checkpoint(std::ssize(json) == matrix.size());
  std::copy(json.begin(), json.end(), matrix.data());
}

}  // namespace

Track::Track(const Problem& problem, const Resolution& resolution, Engine& engine,
             const Ranks& ranks)
    : problem_(problem),
      ranks_(ranks),
      resolution_(resolution),
      motion_(problem.dynamics->motion(resolution.stepping, resolution.coarseness)),
      cloud_(engine.make_cloud(resolution.chunks(), resolution.symmetry)),
      cells_(resolution.cells()) {}

void Track::start() {
  const auto [sums, centroid] = lay_markers(*problem_.beam, resolution_, ranks_, *cloud_);
  sums_ = sums;
  total_charge_ = sums[0];
  centroid_ = centroid;
  const PhaseMatrix covariance = Moments::of(sums, resolution_.symmetry).covariance;
  envelopes_ = {covariance, covariance};
}

void Track::add_tracers(std::vector<double> points, bool in_laboratory) {
  for (std::size_t k = 0; in_laboratory && k < points.size(); k += 4)
    PhaseVector::Map(&points[k]) -= centroid_;
  cloud_->carry(points);
}

std::vector<PlacedKick> Track::place(std::span<const Kick> kicks, Envelopes& envelopes) const {
  std::vector<PlacedKick> placed;
  if (charge() == 0) return placed;
  for (const Kick& kick : kicks) {
    const auto [led, beam, linear] = kick_envelope(kick, charge(), envelopes.from_step);
    if (resolution_.is_linear) {
      envelopes.owed = linear * envelopes.owed;
    } else {
      placed.push_back(Mesh(beam, resolution_.mesh).place(led, charge()));
    }
    if (resolution_.coarseness == 0) kick_envelope(kick, charge(), envelopes.from_start);
  }
  return placed;
}

double Track::begin_advance(double time) {
  const Place target = motion_->last_place_before(time);
  if (place_ >= target) return 0;
  settle_mesh();
  const Segment& step = motion_->step(place_.steps);
  const auto later_stop = std::ranges::upper_bound(step.stops, place_.kicks);
  const Index stop = later_stop != step.stops.end() && charge() != 0 && !resolution_.is_linear
                         ? *later_stop
                         : std::ssize(step.kicks);
  const Index wanted =
      (place_.steps < target.steps ? stop : std::min(stop, target.kicks)) - place_.kicks;
  // So that the run can be stopped, and no graph is huge. Each batch takes one more pass over the
  // markers than it has kicks.
  const Index work = resolution_.markers + 8 * cells_ * cells_;
  const Index count =
      std::min(wanted, std::clamp<Index>(cloud_->marker_kicks_at_a_time() / work, 4, 2048));
  Move move{place(std::span(step.kicks).subspan(place_.kicks, count), envelopes_), cells_};

  std::optional<Measurement> then;
  if (place_.steps < target.steps && place_.kicks + count == std::ssize(step.kicks)) {
    const PhaseMatrix map = step.to_end * envelopes_.owed;
    move.map = {map, -map * stray_mean_};
    then = {affine_map(move.map->first, move.map->second), true};
  } else if (place_.kicks + count == stop && stop < std::ssize(step.kicks)) {
    then = {affine_map(PhaseMatrix::Identity())};
  }
  cloud_->queue({move.kicks, cells_, then});
  const auto passes = static_cast<double>(move.kicks.size() + 1);
  begun_ = Begun{
      .move = std::move(move), .to_end = step.to_end, .kicks = count, .measures = then.has_value()};
  return static_cast<double>(work) * passes;
}

void Track::end_advance(std::vector<Move>* moves) {
  if (!begun_) return;
  Begun begun = std::move(*begun_);
  begun_.reset();
  const Outcome outcome = cloud_->collect();
  least_on_mesh_ = std::min(least_on_mesh_, outcome.least_on_mesh);
  place_.kicks += begun.kicks;
  sums_.reset();
  if (begun.move.map) {
    const Moments moments = Moments::of(sums_.emplace(outcome.sums), resolution_.symmetry);
    envelopes_ = {moments.covariance, transported(begun.to_end, envelopes_.from_start)};
    centroid_ = begun.to_end * centroid_;
    stray_mean_ = moments.mean;
    place_ = {place_.steps + 1, 0};
    awaits_field_ = problem_.report->promise().covers_field;
    if (!awaits_field_) widen_mesh(0);
  } else if (begun.measures) {
    envelopes_.from_step = Moments::of(outcome.sums, resolution_.symmetry).covariance;
    widen_mesh(0);
  }
  if (moves != nullptr) moves->push_back(std::move(begun.move));
}

void Track::widen_mesh(double outside) {
  outside = std::max(outside, 1 - std::exchange(least_on_mesh_, 1));
  // What a Gaussian beam has beyond the first reach, with room to spare.
  double allowed = 4 * std::exp(-std::pow(resolution_.reach * 4 / problem_.beam->reach, 2) / 2);
  // Or so little that it widens before the charge arrives.
  if (std::exchange(awaits_field_, false))
    allowed = std::max(1e-6, 0.2 / static_cast<double>(resolution_.markers));
  constexpr double farthest = 16;  // In rms sizes, beyond which no beam has much.
  const double reach = static_cast<double>(cells_ - 3) * resolution_.mesh / 2;
  if (outside > allowed && reach < farthest)
    cells_ = cells_to_reach(1.05 * reach, resolution_.mesh);
}

void Track::settle_mesh() {
  if (awaits_field_) observe(step_start(), {.field = true});
}

void Track::begin_observation(double time, Detail detail) {
  // Otherwise this observation has the very field that the mesh awaits.
  if (time != step_start() || !detail.field) settle_mesh();
  const Segment branch = motion_->branch(time);
  Envelopes envelopes = envelopes_;
  Begun begun{.move = {place(branch.kicks, envelopes), cells_},
              .to_end = branch.to_end,
              .envelope = transported(branch.to_end, envelopes.from_start)};
  const PhaseMatrix& map = begun.of_markers = branch.to_end * envelopes.owed;
  begun.measures = !sums_ || !begun.move.kicks.empty() || !map.isIdentity(0);
  Work work{begun.move.kicks, cells_};
  work.reads_carried = detail.tracers;
  if (begun.measures) work.then = {affine_map(map)};
  if (detail.field) {
    const Ellipse beam = Ellipse::of(transported(branch.to_end, envelopes.from_step));
    work.field = begun.mesh.emplace(beam, resolution_.mesh).place({map, 0}, 0);
  }
  if (!begun.move.kicks.empty()) cloud_->keep_copy();
  cloud_->queue(work);
  begun_ = std::move(begun);
}

Observation Track::end_observation(const Observer& observer) {
  const Begun begun = std::exchange(begun_, {}).value();  // NOLINT: it throws.
  Outcome outcome = cloud_->collect();
  Observation observed{Moments::of(begun.measures ? outcome.sums : sums_.value_or(outcome.sums),
                                   resolution_.symmetry),
                       begun.envelope, weight()};
  observed.moments.mean = begun.to_end * centroid_;
  if (begun.mesh) observed.field = {*begun.mesh, begun.move.cells, std::move(outcome.field)};
  if (awaits_field_) widen_mesh(observed.self_field().share_near_rim());
  if (observer)
    observer(
        {observed, *cloud_, begun.of_markers, begun.move, resolution_.symmetry, outcome.carried});
  if (!begun.move.kicks.empty()) cloud_->restore_copy();
  return observed;
}

SavedArray Track::save(const std::string& name, bool single, nlohmann::json& notes) {
  notes = {{"steps", place_.steps},
           {"kicks", place_.kicks},
           {"cells", cells_},
           {"total_charge", total_charge_},
           {"least_on_mesh", least_on_mesh_},
           {"awaits_field", awaits_field_},
           {"centroid", entries(centroid_)},
           {"stray_mean", entries(stray_mean_)},
           {"owed", entries(envelopes_.owed)},
           {"envelope_from_step", entries(envelopes_.from_step)},
           {"envelope_from_start", entries(envelopes_.from_start)}};
  return cloud_->saved(name, single);
}

void Track::load(const std::string& name, const nlohmann::json& notes, const StoredState& stored) {
  ranks_.with_shared_errors([&] {
    place_ = {notes.at("steps"), notes.at("kicks")};
    cells_ = notes.at("cells");
    total_charge_ = notes.at("total_charge");
    least_on_mesh_ = notes.at("least_on_mesh");
    awaits_field_ = notes.value("awaits_field", false);
    if (notes.contains("owed")) read_entries(notes.at("owed"), envelopes_.owed);
    read_entries(notes.at("centroid"), centroid_);
    read_entries(notes.at("stray_mean"), stray_mean_);
    read_entries(notes.at("envelope_from_step"), envelopes_.from_step);
    read_entries(notes.at("envelope_from_start"), envelopes_.from_start);
  });
  cloud_->load(name, stored);
  cloud_->set_total_charge(total_charge_);
}

}  // namespace strobeam::markers
