#include "bunch/track.hpp"

#include "bunch/markers.hpp"
#include "markers/output/pictures.hpp"

namespace strobeam::bunch {
namespace {

/// After so many kicks of a period the host looks at the mesh, and the run can be stopped.
constexpr Index kicks_at_a_time = 32;

markers::Moments transverse_part(const BunchMoments& all) {
  markers::Moments moments{all.mean.head<4>(),
                           all.covariance.topLeftCorner<4, 4>(),
                           {all.kurtosis[0], all.kurtosis[1]},
                           all.mean[5],
                           all.rms(5)};
  if (moments.spread > 0)
    moments.dispersion = all.covariance.col(5).head<4>() / all.covariance(5, 5);
  return moments;
}

}  // namespace

Track::Track(const markers::Problem& problem, const markers::Resolution& resolution, Engine& engine)
    : markers::Track(resolution),
      problem_(problem),
      dynamics_(dynamic_cast<const Dynamics&>(*problem.dynamics)),
      motion_(dynamics_.motion(resolution.stepping, resolution.coarseness)),
      cloud_(engine.make_cloud(resolution.chunks(), resolution.symmetry)),
      losses_(problem.losses.size()) {}

void Track::start() {
  first_total_ = total_ = sums_.emplace(
      lay_markers(dynamic_cast<const Bunch&>(*problem_.beam), resolution_, *cloud_))[0];
  const std::optional<markers::Wall> wall = dynamics_.first_wall();
  if (!wall) return;
  Segment check;
  check.add_aperture(*wall, 0, 0, {});
  const Outcome outcome = cloud_->run({.actions = check.actions, .measures = true});
  add_losses({&check, 0, 0, true}, outcome, losses_);
  total_ = sums_.emplace(outcome.sums)[0];
}

Work Track::work_of(const Begun& part) const {
  const Segment& segment = *part.segment;
  const Index first = part.first_action();
  const Index end =
      part.to_end ? std::ssize(segment.actions) : segment.kicks[part.last - 1].actions_before;
  Work work{std::span(segment.actions).subspan(first, end - first),
            {},
            {cells_, resolution_.mesh, 1 / first_total_, resolution_.coarseness}};
  for (SelfKick kick : std::span(segment.kicks).subspan(part.first, part.last - part.first)) {
    kick.actions_before -= first;
    if (kick.weight != 0) work.kicks.push_back(kick);
  }
  work.measures = part.to_end;
  return work;
}

void Track::add_losses(const Begun& part, const Outcome& outcome,
                       std::vector<double>& tally) const {
  const Index first = part.first_action();
  const auto& apertures = part.segment->apertures;
  for (auto one = std::ranges::lower_bound(apertures, first, {}, &Aperture::action);
       one != apertures.end(); ++one) {
    const Index offset = (one->action - first) * markers::loss_bins;
    if (offset >= std::ssize(outcome.lost)) return;
    problem_.losses.add(one->place, part.segment->actions[one->action].shape[0],
                        std::span(outcome.lost).subspan(offset, markers::loss_bins), first_total_,
                        tally);
  }
}

double Track::begin_advance(double s) {
  const markers::Place target = motion_->last_place_before(s);
  if (place_ >= target) return 0;
  const Segment& step = motion_->step(place_.steps);
  const Index stop = place_.steps < target.steps ? std::ssize(step.kicks) : target.kicks;
  const Index last =
      std::min(stop, take_leg_ ? place_.kicks + 1 : round_up(place_.kicks + 1, kicks_at_a_time));
  // A leg ends with its kick, so the actions after the last one make a leg of their own.
  const bool to_end = place_.steps < target.steps && (take_leg_ ? place_.kicks : last) == stop;
  begun_ = {&step, place_.kicks, last, to_end};
  Work work = work_of(begun_);
  work.reads_field = static_cast<bool>(take_leg_);
  cloud_->queue(work);
  constexpr double actions_like_a_kick = 5;
  return static_cast<double>(resolution_.markers + cells_ * cells_ * cells_) *
         (2.5 * static_cast<double>(work.kicks.size()) +
          static_cast<double>(work.actions.size() + 1) / actions_like_a_kick);
}

void Track::end_advance() {
  const Begun part = std::exchange(begun_, {});
  if (part.segment == nullptr) return;
  Outcome outcome = cloud_->collect();
  most_outside_ = std::max(most_outside_, outcome.most_outside);
  add_losses(part, outcome, losses_);
  if (take_leg_) {
    const auto actions = work_of(part).actions;
    take_leg_({{actions.begin(), actions.end()}, std::move(outcome.field)});
  }
  sums_.reset();
  place_.kicks = part.last;
  if (part.to_end) {
    total_ = sums_.emplace(outcome.sums)[0];
    place_ = {place_.steps + 1, 0};
  }
  if (place_.kicks % kicks_at_a_time == 0) widen_mesh();
}

void Track::widen_mesh() {
  // What a Gaussian bunch has beyond the first reach, with room to spare.
  const double allowed =
      4 * std::exp(-std::pow(resolution_.reach * 4 / problem_.beam->reach, 2) / 2);
  const Index widest = std::min(2 * resolution_.cells(), markers::most_cells_of_a_bunch);
  if (std::exchange(most_outside_, 0) > allowed * total_) cells_ = std::min(cells_ + 8, widest);
}

void Track::begin_branch(double s, Detail detail, bool may_round) {
  observed_at_ = s;
  branch_ = motion_->branch(s);
  Work work = work_of(begun_ = {&branch_, 0, std::ssize(branch_.kicks), true});
  work.measures = work.moves() || !sums_;
  work.reads_carried = detail.tracers;
  work.moves_copy = work.moves() && may_round && dynamics_.may_round_branch(place_.steps);
  has_left_trunk_ = work.moves() && !work.moves_copy;
  if (has_left_trunk_) cloud_->keep_copy();
  cloud_->queue(work);
}

markers::Observation Track::end_branch(
    const std::function<void(const markers::Observation&)>& observer) {
  const Begun part = std::exchange(begun_, {});
  Outcome outcome = cloud_->collect();
  const bool has_moved = !branch_.actions.empty();
  const PowerSums sums = has_moved ? outcome.sums : sums_.value_or(outcome.sums);
  const BunchMoments moments = moments_of(sums, resolution_.symmetry);
  std::vector<double> losses = losses_;
  add_losses(part, outcome, losses);
  double left = problem_.dynamics->has_walls() ? sums[0] / first_total_ : 1;
  // A copy rounds each charge, and the losses give back the last digits of their sum.
  constexpr double rounding = 1e-7;
  if (has_moved && !has_left_trunk_)
    left =
        std::clamp(1 - problem_.losses.whole(losses), (1 - rounding) * left, (1 + rounding) * left);
  markers::Observation observed{.moments = transverse_part(moments),
                                .weight = left,
                                .transmission = left,
                                .losses = std::move(losses),
                                .tracers = std::move(outcome.carried),
                                .bunch = moments,
                                .reference = dynamics_.reference(observed_at_)};
  observed.tracers.insert(observed.tracers.end(), moments.mean.begin(), moments.mean.end());
  if (observer) observer(observed);
  if (has_left_trunk_) cloud_->restore_copy();
  constexpr double remainder = 0.01;
  if (resolution_.coarseness == 0 && left > remainder)
    cloud_->ranks.with_shared_errors([&] { dynamics_.check_images(observed_at_, moments); });
  return observed;
}

markers::Pictures Track::pictures(double s, const Table& table, const markers::PictureBox& box) {
  markers::Pictures drawn;
  begin_observation(s, {});
  end_branch([&](const markers::Observation& observed) {
    drawn =
        markers::draw_projections(problem_, table, box, {observed, *cloud_, resolution_.symmetry});
  });
  if (table.has("bucket")) drawn.arrays["bucket"] = dynamics_.bucket(s, box.axis(4));
  return drawn;
}

Particles Track::particles(double s) {
  std::vector<double> values;
  begin_branch(s, {}, false);
  const markers::Observation observed =
      end_branch([&](const auto& /*observed*/) { values = cloud_->own_values(); });

  Particles all;
  all.reference = observed.reference;
  all.charge = problem_.charge * observed.transmission;
  const std::vector<markers::PhaseVector> images = markers::mirror_signs(resolution_.symmetry);
  for (std::size_t k = 0; k < values.size(); k += values_per_marker) {
    const double* own = &values[k];
    if (own[coordinates] == 0) continue;
    for (const markers::PhaseVector& signs : images) {
      all.add({signs[0] * own[0], signs[1] * own[1], signs[2] * own[2], signs[3] * own[3]},
              own[coordinates] / (first_total_ * static_cast<double>(images.size())));
      all.places.push_back(own[4]);
      all.deltas.push_back(own[5]);
    }
  }
  return all;
}

void Track::retrace(double s, const std::function<void(Leg)>& take) {
  take_leg_ = take;
  start();
  Segment first;
  if (const auto wall = dynamics_.first_wall()) first.add_aperture(*wall, 0, 0, {});
  take({first.actions});
  while (advance_towards(s) > 0) {
  }
  branch_ = motion_->branch(s);
  for (Index k = 0, count = std::ssize(branch_.kicks); k <= count; ++k) {
    Work work = work_of({&branch_, k, std::min(k + 1, count), k == count});
    work.reads_field = true;
    take({{work.actions.begin(), work.actions.end()}, cloud_->run(work).field});
  }
}

SavedArray Track::save(const std::string& name, bool single, nlohmann::json& notes) {
  notes = {{"steps", place_.steps},     {"kicks", place_.kicks},
           {"cells", cells_},           {"total_charge", first_total_},
           {"measured_charge", total_}, {"most_outside", most_outside_},
           {"losses", losses_}};
  return cloud_->saved(name, single);
}

void Track::load(const std::string& name, const nlohmann::json& notes, const StoredState& stored) {
  cloud_->ranks.with_shared_errors([&] {
    place_ = {notes.at("steps"), notes.at("kicks")};
    cells_ = notes.at("cells");
    first_total_ = notes.at("total_charge");
    total_ = notes.at("measured_charge");
    most_outside_ = notes.at("most_outside");
    notes.at("losses").get_to(losses_);
    require_of_checkpoint(std::ssize(losses_) == problem_.losses.size() &&
                          place_.kicks <= std::ssize(motion_->step(place_.steps).kicks));
  });
  cloud_->load(name, stored);
}

markers::TrackMaker tracks(const markers::Problem& problem, const SolverContext& context,
                           bool single) {
  const std::shared_ptr engine =
      context.backend.factory<EngineFactory>()(single, {context.device}, context.ranks);
  return [&problem, engine](const markers::Resolution& resolution) {
    return std::make_unique<Track>(problem, resolution, *engine);
  };
}

}  // namespace strobeam::bunch
