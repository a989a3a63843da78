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
  first_total_ = sums[0];
  measure(sums);
  predicted_ = {centroid, predicted_.from_step, predicted_.from_step};
}

void Track::measure(const PowerSums& sums) {
  const Moments moments = Moments::of(sums, resolution_.symmetry);
  measured_ = {moments.mean, sums[0]};
  predicted_.from_step = moments.covariance;
}

void Track::add_tracers(std::vector<double> points, bool in_laboratory) {
  for (std::size_t k = 0; in_laboratory && k < points.size(); k += coordinates)
    PhaseVector::Map(&points[k]) -= predicted_.orbit;
  cloud_->carry(points);
}

Move Track::place(const Segment& segment, Index first, Index last, bool to_end,
                  Prediction& prediction) const {
  Move move{cells_};
  auto lens = std::ranges::lower_bound(segment.lenses, first, {}, &ThinLens::kicks_before);
  const auto pass_lenses = [&](Index kicks) {
    for (; lens != segment.lenses.end() && lens->kicks_before == kicks; ++lens) {
      const auto [action, linear] = pass_lens(*lens, prediction.orbit);
      move.actions.push_back({std::ssize(move.kicks), action});
      for (PhaseMatrix* covariance : {&prediction.from_step, &prediction.from_start})
        *covariance = transported(linear, *covariance);
    }
  };
  for (Index k = first; k < last; ++k) {
    pass_lenses(k);
    if (charge() == 0) continue;
    const auto [led, beam, linear] =
        kick_envelope(segment.kicks[k], charge(), prediction.from_step);
    if (resolution_.is_linear) {
      prediction.owed = linear * prediction.owed;
    } else {
      move.kicks.push_back(
          Mesh(beam, resolution_.mesh).place(led, charge(), measured_, *problem_.field));
    }
    if (resolution_.coarseness == 0)
      kick_envelope(segment.kicks[k], charge(), prediction.from_start);
  }
  if (to_end) pass_lenses(last);
  return move;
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
  const Index last = place_.kicks + count;
  const bool ends_step = place_.steps < target.steps && last == std::ssize(step.kicks);
  Move move = place(step, place_.kicks, last, ends_step, predicted_);
  std::optional<Measurement> then;
  if (ends_step) {
    const PhaseMatrix map = step.to_end * predicted_.owed;
    move.map = {map, -map * measured_.mean};
    then = {affine_map(move.map->first, move.map->second), true};
  } else if (last == stop && stop < std::ssize(step.kicks)) {
    then = {affine_map(PhaseMatrix::Identity())};
  }
  cloud_->queue({.kicks = move.kicks, .cells = cells_, .then = then, .actions = move.actions});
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
    predicted_ = {.orbit = begun.to_end * (predicted_.orbit + measured_.mean),
                  .from_start = transported(begun.to_end, predicted_.from_start)};
    measure(sums_.emplace(outcome.sums));
    place_ = {place_.steps + 1, 0};
    awaits_field_ = problem_.report->promise().covers_field;
    if (!awaits_field_) widen_mesh(0);
  } else if (begun.measures) {
    measure(outcome.sums);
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
  Prediction prediction = predicted_;
  Begun begun{place(branch, 0, std::ssize(branch.kicks), true, prediction), branch.to_end};
  begun.orbit = branch.to_end * prediction.orbit;
  begun.envelope = transported(branch.to_end, prediction.from_start);
  const PhaseMatrix& map = begun.of_markers = branch.to_end * prediction.owed;
  begun.measures = !sums_ || begun.move.pushes() || !map.isIdentity(0);
  Work work{.kicks = begun.move.kicks,
            .cells = cells_,
            .reads_carried = detail.tracers,
            .actions = begun.move.actions};
  if (begun.measures) work.then = {affine_map(map)};
  if (detail.field) {
    const Ellipse beam = Ellipse::of(transported(branch.to_end, prediction.from_step));
    work.field =
        begun.mesh.emplace(beam, resolution_.mesh).place({map, 0}, 0, measured_, *problem_.field);
  }
  if (begun.move.pushes()) cloud_->keep_copy();
  cloud_->queue(work);
  begun_ = std::move(begun);
}

Observation Track::end_observation(const Observer& observer) {
  const Begun begun = std::exchange(begun_, {}).value();  // NOLINT: it throws.
  Outcome outcome = cloud_->collect();
  Observation observed{Moments::of(begun.measures ? outcome.sums : sums_.value_or(outcome.sums),
                                   resolution_.symmetry),
                       begun.envelope, weight()};
  observed.moments.mean += begun.orbit;
  const PhaseVector centre = begun.orbit + begun.of_markers * measured_.mean;
  if (begun.mesh)
    observed.field = {
        *begun.mesh, begun.move.cells, std::move(outcome.field), {centre[0], centre[2]}};
  if (awaits_field_) widen_mesh(observed.self_field().share_near_rim());
  if (observer)
    observer({observed, *cloud_, begun.orbit, begun.of_markers, begun.move, resolution_.symmetry,
              outcome.carried});
  if (begun.move.pushes()) cloud_->restore_copy();
  return observed;
}

SavedArray Track::save(const std::string& name, bool single, nlohmann::json& notes) {
  notes = {{"steps", place_.steps},
           {"kicks", place_.kicks},
           {"cells", cells_},
           {"total_charge", first_total_},
           {"measured_charge", measured_.total},
           {"least_on_mesh", least_on_mesh_},
           {"awaits_field", awaits_field_},
           {"centroid", entries(predicted_.orbit)},
           {"stray_mean", entries(measured_.mean)},
           {"owed", entries(predicted_.owed)},
           {"envelope_from_step", entries(predicted_.from_step)},
           {"envelope_from_start", entries(predicted_.from_start)}};
  return cloud_->saved(name, single);
}

void Track::load(const std::string& name, const nlohmann::json& notes, const StoredState& stored) {
  ranks_.with_shared_errors([&] {
    place_ = {notes.at("steps"), notes.at("kicks")};
    cells_ = notes.at("cells");
    first_total_ = notes.at("total_charge");
    measured_.total = notes.value("measured_charge", first_total_);
    least_on_mesh_ = notes.at("least_on_mesh");
    awaits_field_ = notes.value("awaits_field", false);
    if (notes.contains("owed")) read_entries(notes.at("owed"), predicted_.owed);
    read_entries(notes.at("centroid"), predicted_.orbit);
    read_entries(notes.at("stray_mean"), measured_.mean);
    read_entries(notes.at("envelope_from_step"), predicted_.from_step);
    read_entries(notes.at("envelope_from_start"), predicted_.from_start);
  });
  cloud_->load(name, stored);
}

}  // namespace strobeam::markers
