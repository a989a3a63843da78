#include "markers/solver.hpp"

#include <nlohmann/json.hpp>
#include <numeric>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "markers/beam/file_beam.hpp"
#include "markers/refinement.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

constexpr double marker_kicks_in_a_call = 3e7;

}  // namespace

MarkerSolver::MarkerSolver(const MarkerPlan& plan, const SolverContext& context)
    : CheckedRun(plan, plan.tracers, context, speed_trial(context, plan.single())),
      plan_(plan),
      problem_(plan.problem),
      box_(plan.box) {}

void MarkerSolver::make_tracks(const Resolution& resolution) {
  const Tracks resolutions = with_companions(problem_, resolution);
  tracks_ = {};
  context_.ranks.with_shared_errors([&] {
    track_maker_ = problem_.tracks(problem_, context_, plan_.single());
    for (std::size_t k = 0; k < tracks_.size(); ++k)
      tracks_.at(k) = track_maker_(resolutions.at(k));
  });
}

void MarkerSolver::restart(Resolution resolution) {
  make_tracks(resolution);
  for (const auto& track : tracks_) track->start();
  if (has_tracers()) main().add_tracers(first_tracers_, true);
  log_.start_again();
  distances_ = {};
  checked_to_ = -1;
}

void MarkerSolver::initialise() {
  restart(plan_.resolution);
  const double outside = 1 - main().transmission();
  context_.ranks.with_shared_errors([&] {
    if (outside > 0.5)
      refuse(
          "{:.3g} % of the charge starts outside the wall; widen the wall or move the beam, and "
          "check their units",
          100 * outside);
  });
}

Position MarkerSolver::position() const {
  const Steps& motion = main().motion();
  const double time = std::max(given_out_to_, 0.0);
  const auto steps_to = [&](double reached) {
    const auto pieces = static_cast<double>(motion.pieces_in_a_step());
    return static_cast<Index>(std::ceil(reached / motion.step_length() * pieces - step_slack));
  };
  const double working_time = std::max(checked_to_, 0.0);
  return {time, steps_to(time), working_time, steps_to(working_time)};
}

double MarkerSolver::next_check(double target) {
  const double spacing = plan_.settings.number("output.history_dt");
  double next = target;
  row_is_due_ = true;
  const auto consider = [&](double time, bool has_row) {
    if (is_before(time, next)) std::tie(next, row_is_due_) = std::pair{time, has_row};
  };
  if (spacing > 0 && target > 0) consider(next_multiple(spacing, given_out_to_), true);
  if (!problem_.rows_within_step.empty() && target > 0)
    consider(next_place(problem_.rows_within_step, main().motion().step_length(), given_out_to_),
             true);
  const double step =
      checked_to_ < 0 ? 0 : next_multiple(main().motion().step_length(), checked_to_);
  consider(step, is_before(given_out_to_, step) && (spacing == 0 || problem_.rows_at_every_step));
  if (has_tracers() && is_before(checked_to_, next_section())) consider(next_section(), false);
  return next;
}

double MarkerSolver::work_towards(double time) {
  double marker_kicks = 0;
  for (const auto& track : tracks_) marker_kicks += track->begin_advance(time);
  for (const auto& track : tracks_) track->end_advance();
  return marker_kicks / marker_kicks_in_a_call;
}

auto MarkerSolver::estimate(double time, bool for_snapshot) -> Estimate {
  const Report& report = *problem_.report;
  const bool covers_field = report.promise().covers_field;
  const bool logs_tracers = has_tracers() && !is_before(time, next_section());
  main().begin_observation(time,
                           {covers_field || (row_is_due_ && problem_.charge != 0), logs_tracers});
  for (std::size_t k = 1; k < tracks_.size(); ++k)
    tracks_.at(k)->begin_observation(time, {covers_field});
  std::array<Observation, 4> all;
  for (std::size_t k = 0; k < all.size(); ++k) all.at(k) = tracks_.at(k)->end_observation();
  if (logs_tracers) log_.add(time, all[0].tracers);
  // A companion's error is about three times the main track's, which leaves a margin for chance.
  const auto apart = [&](Index k) { return all.at(k).transmission - all[0].transmission; };
  all[0].transmission_error = std::hypot(apart(1), apart(2), apart(3) / 3) / 2;
  constexpr double last_remainder = 1e-3;  // Its few markers say nothing of the focusing.
  if (all[0].transmission > last_remainder) {
    check_beam(time, all[0].in_all_planes());
    check_slopes(time, all[0], for_snapshot || same_time(time, main().step_start()));
  }
  distances_.add(*problem_.beam, [&](Index one, Index other) {
    return report.distance(problem_, all.at(one), all.at(other));
  });
  observed_ = std::move(all[0]);
  checked_to_ = time;
  return {distances_.error(*problem_.beam)};
}

std::vector<double> MarkerSolver::row(double time) const {
  if (!has_ended_) return problem_.report->row(problem_, time, observed_, control_.largest());
  const std::map<std::string, double> known{{problem_.units.clock, time},
                                            {"turn", time / problem_.turn_length},
                                            {"transmission", 0},
                                            {"transmission_error", observed_.transmission_error},
                                            {"charge", 0},
                                            {"error_estimate", control_.largest()}};
  std::vector<double> values;
  for (const Variable& column : plan_.history.variables)
    values.insert(values.end(), column.size(),
                  known.contains(column.name) ? known.at(column.name) : NAN);
  return values;
}

double MarkerSolver::accept(double time, double error, bool for_snapshot, const RowSink& history) {
  const Variable& clock = plan_.history.clock();
  has_ended_ = observed_.transmission == 0 && is_before(given_out_to_, time);
  if (has_ended_)
    context_.listener.warn(
        {"lost", fmt::format("the whole beam is lost by {} = {:g}, so the run ends there",
                             clock.symbol(), time)});
  if (time == 0 && row_is_due_ && observed_.transmission < 1)
    context_.listener.note(
        fmt::format("{:.3g} % of the charge starts outside the wall, and is lost at once",
                    100 * (1 - observed_.transmission)));
  if (row_is_due_ || has_ended_) {
    warn_if_unmet(time, error);
    context_.ranks.with_shared_errors([&] { history(row(time)); });
    // A long ring with many elements has its losses only at the snapshots.
    constexpr double most_values = 2e6;
    const bool are_few =
        plan_.history_rows * static_cast<double>(problem_.losses.size()) < most_values;
    if (problem_.losses.size() > 0 && (are_few || for_snapshot || has_ended_))
      give_out(problem_.losses.record(clock, time, observed_.losses));
    given_out_to_ = time;
  }
  return (1e5 + 10 * static_cast<double>(main().resolution().markers)) / marker_kicks_in_a_call;
}

std::string MarkerSolver::cure(double time) const {
  return cure_for(problem_, plan_.settings, main().resolution(), distances_,
                  can_end_before(problem_, main().motion(), time));
}

void MarkerSolver::check_beam(double time, const BunchMoments& moments) {
  const std::string clock = plan_.history.clock().symbol();
  const auto shorten = [&] { return or_shorten(problem_, main().motion(), time); };
  context_.ranks.with_shared_errors([&] {
    if (std::isfinite(moments.covariance.squaredNorm() + moments.mean.squaredNorm())) return;
    if (!problem_.dynamics->is_linear())
      fail(ExitCode::blow_up,
           "particles have escaped by {} = {:g}: the focusing is unstable, or the beam reaches "
           "beyond the dynamic aperture; give a pipe.radius, at which they are then lost{}",
           clock, time, shorten());
    fail(ExitCode::blow_up,
         "the beam has grown beyond all bounds by {} = {:g}, so its focusing is unstable; mend "
         "that{}",
         clock, time, shorten());
  });
  if (problem_.report->promise().covers_emittances &&
      has_lost_digits(*problem_.beam, moments, control_.tolerance(), plan_.single())) {
    control_.give_up();
    context_.listener.warn(
        {"emittance",
         fmt::format("the emittance has lost its digits from {} = {:g}, as the beam is "
                     "stretched; mend any unstable focusing{}",
                     clock, time, shorten())});
  }
}

void MarkerSolver::check_slopes(double time, const Observation& observed, bool tells) {
  const Moments& moments = observed.moments;
  if (!problem_.units.are_si) return;
  // The field is that of a bunch at rest in one frame, and a particle's speed there is beta delta.
  const double of_speeds = 2 * std::pow(observed.reference.beta() * moments.spread, 2);
  if (observed.bunch && problem_.charge > 0 && of_speeds > std::max(control_.tolerance(), 3e-3) &&
      tells)
    context_.listener.warn(
        {"speeds", fmt::format("the momenta differ by {:.2g} % rms at s = {:g}, so the bunch is "
                               "not at rest in its own frame, and what its field does to the sizes "
                               "may be {:.1g} % off; raise solver.tolerance to that, or use a code "
                               "that solves Maxwell's equations",
                               100 * moments.spread, time, 100 * of_speeds)});

  // A true slope is px (1 + (px^2 + py^2) / 2), and this is the mean of that over a Gaussian.
  const PhaseMatrix second = moments.about_axis();
  const auto [less, more] = std::minmax({second(1, 1), second(3, 3)});
  steepest_ = std::max(steepest_, {(3 * more + less) / 2, std::sqrt(more), time});
  const auto [error, slope, place] = steepest_;
  constexpr double noticeable = 0.01;
  if (error < noticeable || !tells) return;
  context_.listener.warn(
      {"paraxial",
       fmt::format(
           "the rms slope is {:.2g} rad at s = {:g}, so the paraxial model is about {:.2g} % "
           "off in how the beam drifts; check the units, or use a code with exact slopes",
           slope, place, 100 * error)});
}

auto MarkerSolver::finer(double time, double /*error*/, double /*gain*/) -> std::optional<Finer> {
  const Ranks& ranks = context_.ranks;
  const auto fits = [&](const Resolution& resolution) {
    return ranks.maximum(bytes_of(problem_, resolution, plan_.single()) / ranks.size() /
                         context_.free_memory) <= 1;
  };
  const Refinement found =
      refinement(problem_, plan_.settings, main().resolution(), time, distances_, allowance_, fits);
  if (!found.outlook.empty() && !std::exchange(has_told_outlook_, true))
    context_.listener.note(found.outlook);
  // Noise may fail to fall by chance, so a run that costs little goes on.
  constexpr double little = 10;
  if (!found.next || (control_.stalls() >= 2 && core_seconds(problem_, *found.next) > little))
    return std::nullopt;
  return Finer{found.next->text(), [this, next = *found.next] { restart(next); }};
}

std::vector<Records> MarkerSolver::snapshot() {
  if (has_ended_) return {};
  Pictures pictures = main().pictures(given_out_to_, plan_.tables.front(), box_);
  for (const Warning& warning : pictures.warnings) context_.listener.warn(warning);
  pictures.arrays.merge(resolution_record(main().resolution()));
  pictures.arrays[problem_.units.clock] = {given_out_to_};
  pictures.arrays["error_estimate"] = {control_.largest()};
  std::vector<Records> records;
  records.push_back({fields_name, std::move(pictures.arrays)});
  if (problem_.beam->fixed_count > 0 && given_out_to_ == problem_.end) {
    context_.listener.note(
        fmt::format("the file's own sampling noise in the sizes and emittances is about {:.1g}, "
                    "apart from the tolerance",
                    distances_.sampling));
  }
  return with_tracers(std::move(records));
}

std::map<std::string, double> MarkerSolver::figures() const {
  if (problem_.beam->fixed_count == 0) return {};
  return {{"sampling_noise", distances_.sampling}};
}

std::optional<Particles> MarkerSolver::particles() {
  if (has_ended_)
    refuse("the whole beam is lost, so there is nothing to export; end the run earlier");
  if (main().has_passed(given_out_to_)) start_again();
  while (main().advance_towards(given_out_to_) > 0) {
  }
  return main().particles(given_out_to_);
}

std::vector<double> MarkerSolver::save_tracks(nlohmann::json& notes,
                                              std::vector<SavedArray>& arrays) {
  notes.update({{"resolution", main().resolution()},
                {"gaps", distances_},
                {"half_widths", box_.half_widths},
                {"checked_to", checked_to_},
                {"has_told_outlook", has_told_outlook_},
                {"has_ended", has_ended_}});
  if (problem_.beam->fixed_count > 0) notes["file_beam"] = outline_of(problem_);
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    arrays.push_back(
        tracks_.at(k)->save(track_names.at(k), plan_.single(), notes[track_names.at(k)]));
  return has_tracers() ? main().carried() : std::vector<double>();
}

void MarkerSolver::load_tracks(const StoredState& stored, const nlohmann::json& notes,
                               std::vector<double> tracers) {
  notes.at("gaps").get_to(distances_);
  notes.at("half_widths").get_to(box_.half_widths);
  checked_to_ = notes.at("checked_to");
  has_told_outlook_ = notes.at("has_told_outlook");
  has_ended_ = notes.value("has_ended", false);
  make_tracks(notes.at("resolution"));
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    tracks_.at(k)->load(track_names.at(k), notes.at(track_names.at(k)), stored);
  if (has_tracers()) main().add_tracers({first_tracers_.dimensions, std::move(tracers)}, false);

  // Before format 4 the kicks within a period were others, and a formula could lose a part.
  const bool is_within_step = std::ranges::any_of(
      track_names, [&](const char* name) { return notes.at(name).at("kicks") != 0; });
  if (stored.format() >= 4 || !(is_within_step || problem_.beam->is_formula)) return;
  context_.listener.note(
      "the checkpoint is an earlier version's, so its markers go from the start again");
  start_again();
}

}  // namespace strobeam::markers
