#include "markers/transverse_track.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "fields/images.hpp"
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

TransverseTrack::TransverseTrack(const Problem& problem, const Resolution& resolution,
                                 Engine& engine, const Ranks& ranks)
    : Track(resolution),
      problem_(problem),
      ranks_(ranks),
      motion_(problem.transverse().motion(resolution.stepping, resolution.coarseness)),
      cloud_(engine.make_cloud(resolution.chunks(), resolution.symmetry)),
      losses_(problem.losses.size()) {}

void TransverseTrack::start() {
  const auto [sums, centroid] =
      lay_markers(problem_.transverse_beam(), resolution_, ranks_, *cloud_);
  sums_ = sums;
  first_total_ = sums[0];
  measure(sums);
  predicted_ = {centroid, predicted_.from_step, predicted_.from_step};
  if (problem_.beam->spread == 0) predicted_.from_start.dispersion = problem_.beam->dispersion;
  const std::optional<Wall> wall = problem_.transverse().wall(0);
  if (!wall) return;
  PhaseVector orbit = centroid;
  const std::array<PlacedAction, 1> check{{{0, pass_lens(wall->check(0, {}), orbit).action}}};
  const Outcome outcome = cloud_->run({.then = Measurement{affine_map()}, .actions = check});
  problem_.losses.add(check, outcome.lost, first_total_, losses_);
  measure(sums_.emplace(outcome.sums));
}

void TransverseTrack::measure(const PowerSums& sums) {
  const Moments moments = Moments::of(sums, resolution_.symmetry);
  // What the walls have taken was not missing from the mesh.
  if (problem_.dynamics->has_walls())
    least_on_mesh_ = std::fmin(1, least_on_mesh_ * measured_.total / sums[0]);
  measured_ =
      sums[0] > 0 ? Measured{moments.mean, sums[0], moments.delta_mean} : Measured{.total = 0};
  // A last marker has no size to lay a mesh on.
  const bool has_size = moments.covariance(0, 0) > 1e-12 * moments.mean[0] * moments.mean[0];
  if (has_size || !problem_.dynamics->has_walls()) predicted_.from_step = moments.beam_matrix();
}

Mesh TransverseTrack::mesh_for(const Ellipse& beam) const {
  const auto box = problem_.field->box();
  return box ? Mesh(*box, cells_) : Mesh(beam, resolution_.mesh);
}

PlacedKick TransverseTrack::place_kick(const Kick& kick, const Ellipse& beam,
                                       const PhaseVector& centre) const {
  const Mesh mesh = mesh_for(beam);
  PlacedKick placed = mesh.place(kick, charge(), measured_, *problem_.field);
  if (kick.wall && kick.wall->has_images) {
    placed.on_mesh.images =
        images_on(*kick.wall, mesh, cells_, {centre[0], centre[2]}, beam, resolution_.coarseness);
    placed.pipe = kick.wall->pipe;
  }
  return placed;
}

void TransverseTrack::add_tracers(TracerPoints points, bool in_laboratory) {
  for (Index k = 0; in_laboratory && k < points.count(); ++k)
    PhaseVector::Map(&points.values[k * points.dimensions]) -= predicted_.orbit;
  tracer_width_ = points.dimensions;
  cloud_->carry(points.values, points.dimensions > coordinates);
}

Move TransverseTrack::place(const Segment& segment, Index first, Index last, bool to_end,
                            Prediction& prediction) const {
  Move move{cells_};
  auto lens = std::ranges::lower_bound(segment.lenses, first, {}, &ThinLens::kicks_before);
  const auto end = std::ranges::upper_bound(segment.lenses, last, {}, &ThinLens::kicks_before);
  move.actions.reserve(end - lens);
  const auto pass_lenses = [&](Index kicks) {
    for (; lens != segment.lenses.end() && lens->kicks_before == kicks; ++lens) {
      const auto [action, linear] = pass_lens(*lens, prediction.orbit);
      move.actions.push_back({std::ssize(move.kicks), action, lens->place});
      if (!linear) continue;
      for (BeamMatrix* moments : {&prediction.from_step, &prediction.from_start})
        *moments = moments->through(*linear);
    }
  };
  for (Index k = first; k < last; ++k) {
    pass_lenses(k);
    if (charge() * segment.kicks[k].weight == 0) continue;
    const auto [led, beam, linear] =
        kick_envelope(segment.kicks[k], charge(), prediction.from_step);
    if (resolution_.is_linear) {
      prediction.owed = linear * prediction.owed;
    } else {
      move.kicks.push_back(place_kick(
          led, beam, segment.kicks[k].map(prediction.orbit + measured_.mean, measured_.delta)));
    }
    if (resolution_.coarseness == 0)
      kick_envelope(segment.kicks[k], charge(), prediction.from_start);
  }
  if (to_end) pass_lenses(last);
  return move;
}

double TransverseTrack::begin_advance(double time) {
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
  const Index lenses_for_a_kick =
      std::ssize(step.lenses) / std::max<Index>(std::ssize(step.kicks), 1);
  const Index work = resolution_.markers * (1 + lenses_for_a_kick / 4) + 8 * cells_ * cells_;
  const Index most = std::max<Index>(2048 / (1 + lenses_for_a_kick / 4), 4);
  const Index count =
      std::min(wanted, std::clamp<Index>(cloud_->marker_kicks_at_a_time() / work, 4, most));
  const Index last = place_.kicks + count;
  const bool ends_step = place_.steps < target.steps && last == std::ssize(step.kicks);
  Move move = place(step, place_.kicks, last, ends_step, predicted_);
  std::optional<Measurement> then;
  if (ends_step) {
    Transfer map = step.to_end * predicted_.owed;
    map.shift = -map.matrix * measured_.mean;
    then = {affine_map(move.map.emplace(map)), true};
  } else if (last == stop && stop < std::ssize(step.kicks)) {
    then = {affine_map()};
  }
  cloud_->queue({.kicks = move.kicks, .cells = cells_, .then = then, .actions = move.actions});
  const auto passes = static_cast<double>(move.kicks.size() + 1);
  begun_ = Begun{
      .move = std::move(move), .to_end = step.to_end, .kicks = count, .measures = then.has_value()};
  return static_cast<double>(work) * passes;
}

void TransverseTrack::end_advance() {
  if (!begun_) return;
  Begun begun = std::move(*begun_);
  begun_.reset();
  const Outcome outcome = cloud_->collect();
  least_on_mesh_ = std::min(least_on_mesh_, outcome.least_on_mesh);
  problem_.losses.add(begun.move.actions, outcome.lost, first_total_, losses_);
  place_.kicks += begun.kicks;
  sums_.reset();
  if (begun.move.map) {
    predicted_ = {.orbit = begun.to_end(predicted_.orbit + measured_.mean),
                  .from_step = predicted_.from_step.through(begun.to_end),
                  .from_start = predicted_.from_start.through(begun.to_end)};
    measure(sums_.emplace(outcome.sums));
    place_ = {place_.steps + 1, 0};
    awaits_field_ = problem_.report->promise().covers_field && measured_.total > 0;
    if (!awaits_field_) widen_mesh(0);
  } else if (begun.measures) {
    measure(outcome.sums);
    widen_mesh(0);
  }
  if (moves_ != nullptr) moves_->push_back(std::move(begun.move));
}

void TransverseTrack::widen_mesh(double outside) {
  outside = std::max(outside, 1 - std::exchange(least_on_mesh_, 1));
  // What a Gaussian beam has beyond the first reach, with room to spare.
  double allowed = 4 * std::exp(-std::pow(resolution_.reach * 4 / problem_.beam->reach, 2) / 2);
  // Or so little that it widens before the charge arrives.
  if (std::exchange(awaits_field_, false))
    allowed = std::max(1e-6, 0.2 / static_cast<double>(resolution_.markers));
  constexpr double farthest = 16;  // In rms sizes, beyond which no beam has much.
  const double reach = static_cast<double>(cells_ - 3) * resolution_.mesh / 2;
  if (outside > allowed && reach < farthest && !problem_.field->box())
    cells_ = cells_to_reach(1.05 * reach, resolution_.mesh);
}

void TransverseTrack::settle_mesh() {
  if (awaits_field_) observe(step_start(), {.field = true});
}

void TransverseTrack::begin_observation(double time, Detail detail) {
  // Otherwise this observation has the very field that the mesh awaits.
  if (time != step_start() || !detail.field) settle_mesh();
  const Segment branch = motion_->branch(time);
  Prediction prediction = predicted_;
  Begun begun{place(branch, 0, std::ssize(branch.kicks), true, prediction), branch.to_end};
  begun.orbit = branch.to_end(prediction.orbit);
  begun.envelope = prediction.from_start.through(branch.to_end);
  const Transfer& map = begun.of_markers = branch.to_end.unshifted() * prediction.owed;
  begun.measures =
      !sums_ || begun.move.pushes() || !map.matrix.isIdentity(0) || !map.dispersion.isZero(0);
  Work work{.kicks = begun.move.kicks,
            .cells = cells_,
            .reads_carried = detail.tracers,
            .actions = begun.move.actions};
  if (begun.measures) work.then = {affine_map(map)};
  if (detail.field && measured_.total > 0) {
    const Ellipse beam = Ellipse::of(prediction.from_step.through(branch.to_end).covariance());
    const PlacedKick& placed =
        work.field.emplace(place_kick({map, 0, 0, problem_.transverse().wall(time)}, beam,
                                      begun.orbit + map(measured_.mean, measured_.delta)));
    begun.mesh = mesh_for(beam);
    begun.images = placed.on_mesh.images;
  }
  const double scale = problem_.units.momentum_scale;
  if (detail.tracers)
    begun.to_section = PhaseVector(1, scale, 1, scale).asDiagonal() * motion_->to_section(time);
  if (begun.move.pushes()) cloud_->keep_copy();
  cloud_->queue(work);
  begun_ = std::move(begun);
}

Observation TransverseTrack::finish_observation(const Observer& observer) {
  const Begun begun = std::exchange(begun_, {}).value();  // NOLINT: it throws.
  Outcome outcome = cloud_->collect();
  const PowerSums sums = begun.measures ? outcome.sums : sums_.value_or(outcome.sums);
  Observation observed{Moments::of(sums, resolution_.symmetry), begun.envelope, weight()};
  if (problem_.dynamics->has_walls()) {
    observed.transmission = sums[0] / first_total_;
    problem_.losses.add(begun.move.actions, outcome.lost, first_total_, observed.losses = losses_);
    // The field was found for the charge that was last measured.
    observed.weight *= sums[0] / measured_.total;
    outcome.field.scale(measured_.total / sums[0]);
  }
  observed.moments.mean += begun.orbit;
  observed.reference = problem_.reference;
  if (begun.to_section) {
    std::vector<double>& points = observed.tracers = std::move(outcome.carried);
    for (std::size_t k = 0; k < points.size(); k += tracer_width_) {
      const double delta = tracer_width_ > coordinates ? points[k + coordinates] : 0;
      PhaseVector::Map(&points[k]) =
          *begun.to_section * (begun.orbit + begun.of_markers(PhaseVector(&points[k]), delta));
    }
    const PhaseVector centroid = *begun.to_section * observed.moments.mean;
    points.insert(points.end(), centroid.begin(), centroid.end());
  }
  const PhaseVector centre = begun.orbit + begun.of_markers(measured_.mean, measured_.delta);
  if (begun.mesh)
    observed.field = {*begun.mesh,
                      begun.move.cells,
                      std::move(outcome.field),
                      {centre[0], centre[2]},
                      begun.images};
  if (awaits_field_) widen_mesh(observed.self_field().share_near_rim());
  if (observer)
    observer({observed, *cloud_, begun.orbit, begun.of_markers, begun.move, resolution_.symmetry});
  if (begun.move.pushes()) cloud_->restore_copy();
  return observed;
}

TrackMaker transverse_tracks(const Problem& problem, const SolverContext& context, bool single) {
  const std::shared_ptr engine =
      context.backend.factory<EngineFactory>()(single, {context.device}, context.ranks);
  return [&problem, &ranks = context.ranks, engine](const Resolution& resolution) {
    return std::make_unique<TransverseTrack>(problem, resolution, *engine, ranks);
  };
}

SavedArray TransverseTrack::save(const std::string& name, bool single, nlohmann::json& notes) {
  notes = {{"steps", place_.steps},
           {"kicks", place_.kicks},
           {"cells", cells_},
           {"total_charge", first_total_},
           {"measured_charge", measured_.total},
           {"least_on_mesh", least_on_mesh_},
           {"awaits_field", awaits_field_},
           {"centroid", entries(predicted_.orbit)},
           {"stray_mean", entries(measured_.mean)},
           {"owed", entries(predicted_.owed.matrix)},
           {"delta_mean", measured_.delta},
           {"losses", losses_}};
  for (const auto& [since, moments] :
       {std::pair{"step", &predicted_.from_step}, {"start", &predicted_.from_start}}) {
    notes[fmt::format("envelope_from_{}", since)] = entries(moments->betatron);
    notes[fmt::format("dispersion_from_{}", since)] = entries(moments->dispersion);
    notes[fmt::format("spread_from_{}", since)] = moments->spread;
  }
  return cloud_->saved(name, single);
}

void TransverseTrack::load(const std::string& name, const nlohmann::json& notes,
                           const StoredState& stored) {
  ranks_.with_shared_errors([&] {
    place_ = {notes.at("steps"), notes.at("kicks")};
    cells_ = notes.at("cells");
    first_total_ = notes.at("total_charge");
    measured_.total = notes.value("measured_charge", first_total_);
    least_on_mesh_ = notes.at("least_on_mesh");
    awaits_field_ = notes.value("awaits_field", false);
    if (notes.contains("owed")) read_entries(notes.at("owed"), predicted_.owed.matrix);
    read_entries(notes.at("centroid"), predicted_.orbit);
    read_entries(notes.at("stray_mean"), measured_.mean);
    losses_ = notes.value("losses", losses_);
    require_of_checkpoint(std::ssize(losses_) == problem_.losses.size());
    measured_.delta = notes.value("delta_mean", 0.0);
    for (const auto& [since, moments] :
         {std::pair{"step", &predicted_.from_step}, {"start", &predicted_.from_start}}) {
      read_entries(notes.at(fmt::format("envelope_from_{}", since)), moments->betatron);
      if (const auto key = fmt::format("dispersion_from_{}", since); notes.contains(key))
        read_entries(notes.at(key), moments->dispersion);
      moments->spread = notes.value(fmt::format("spread_from_{}", since), 0.0);
    }
  });
  cloud_->load(name, stored);
}

}  // namespace strobeam::markers
