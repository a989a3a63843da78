#include "markers/solver.hpp"

#include <nlohmann/json.hpp>
#include <numbers>
#include <numeric>

#include "backends/backend.hpp"
#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "markers/beam/file_beam.hpp"
#include "markers/refinement.hpp"
#include "markers/speed_trial.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

constexpr std::array track_names{"main", "companion_1", "companion_2", "companion_3"};

}  // namespace

MarkerSolver::MarkerSolver(const MarkerPlan& plan, const SolverContext& context)
    : plan_(plan),
      problem_(plan.problem),
      context_(context),
      control_(plan.settings.number("solver.tolerance")),
      allowance_(context.wall_seconds, context.ranks, speed_trial(context_, plan.single())),
      box_(plan.box) {}

void MarkerSolver::make_tracks(const Resolution& resolution) {
  const Tracks resolutions = with_companions(problem_, resolution);
  tracks_ = {};
  context_.ranks.with_shared_errors([&] {
    engine_ = context_.backend.factory<EngineFactory>()(plan_.single(), {context_.device},
                                                        context_.ranks);
    for (std::size_t k = 0; k < tracks_.size(); ++k)
      tracks_.at(k) =
          std::make_unique<Track>(problem_, resolutions.at(k), *engine_, context_.ranks);
  });
}

void MarkerSolver::restart(const Resolution& resolution) {
  make_tracks(resolution);
  for (const auto& track : tracks_) track->start();
  if (has_tracers()) main().add_tracers(plan_.tracers.values, true);
  log_.start_again();
  distances_ = {.margin = distances_.margin};
  checked_to_ = -1;
}

Position MarkerSolver::position() const {
  const Motion& motion = main().motion();
  const double time = std::max(given_out_to_, 0.0);
  const auto steps_to = [&](double reached) {
    const auto pieces = static_cast<double>(motion.pieces_in_a_step());
    return static_cast<Index>(std::ceil(reached / motion.step_length() * pieces - step_slack));
  };
  const double working_time = std::max(checked_to_, 0.0);
  return {time, steps_to(time), working_time, steps_to(working_time)};
}

auto MarkerSolver::next_check(double target) const -> Check {
  const double spacing = plan_.settings.number("output.history_dt");
  Check next{target, true};
  if (const double row = spacing > 0 && target > 0 ? next_multiple(spacing, given_out_to_) : target;
      is_before(row, target))
    next.time = row;
  const double step =
      checked_to_ < 0 ? 0 : next_multiple(main().motion().step_length(), checked_to_);
  if (is_before(step, next.time))
    next = {step, is_before(given_out_to_, step) && (spacing == 0 || problem_.rows_at_every_step)};
  if (has_tracers() && is_before(checked_to_, next_section()) &&
      is_before(next_section(), next.time))
    next = {next_section(), false};
  return next;
}

void MarkerSolver::advance_towards(double target, const RowSink& history) {
  constexpr double marker_kicks_in_a_call = 3e7;
  constexpr double for_a_check = 1e5;
  for (double work = 0;
       work < marker_kicks_in_a_call && given_out_to_ != target && ready_.empty();) {
    const Check due = next_check(target);
    // A resumed run may ask for a time that the trunk had passed before it stopped.
    if (main().has_passed(due.time) || due.time < checked_to_) {
      restart(main().resolution());
      continue;
    }
    double done = 0;
    for (const auto& track : tracks_) done += track->begin_advance(due.time);
    for (const auto& track : tracks_) track->end_advance();
    work += done;
    if (done > 0) continue;
    check(due, history);
    work += for_a_check + 10 * static_cast<double>(main().resolution().markers);
  }
}

void MarkerSolver::check(const Check& due, const RowSink& history) {
  const Report& report = *problem_.report;
  const Promise promise = report.promise();
  const bool logs_tracers = has_tracers() && !is_before(due.time, next_section());
  main().begin_observation(
      due.time, {promise.covers_field || (due.has_row && problem_.charge != 0), logs_tracers});
  for (std::size_t k = 1; k < tracks_.size(); ++k)
    tracks_.at(k)->begin_observation(due.time, {promise.covers_field});
  std::array<Observation, 4> observations;
  const Observation& observed = observations[0] =
      main().end_observation([&](const ObservedMarkers& markers) {
        if (logs_tracers) log_tracers(due.time, markers);
      });
  for (std::size_t k = 1; k < observations.size(); ++k)
    observations.at(k) = tracks_.at(k)->end_observation();
  const std::string clock = plan_.history.clock().symbol();
  context_.ranks.with_shared_errors([&] {
    if (std::isfinite(observed.moments.covariance.squaredNorm() +
                      observed.moments.mean.squaredNorm()))
      return;
    fail(ExitCode::blow_up,
         "the beam has grown beyond all bounds by {} = {:g}, so its focusing is unstable; mend "
         "that{}",
         clock, due.time, or_shorten(problem_, main().motion(), due.time));
  });
  distances_.add(*problem_.beam, [&](Index one, Index other) {
    return report.distance(problem_, observations.at(one), observations.at(other));
  });
  checked_to_ = due.time;
  warn_of_beam(due.time, observed.moments);
  if (refine(due.time) || !due.has_row) return;

  if (control_.calls_for_warning(distances_.error(), due.time == problem_.end)) {
    context_.listener.warn(
        unmet_tolerance(control_.tolerance(), clock.c_str(), due.time, control_.largest(),
                        cure_for(problem_, plan_.settings, main().resolution(), distances_,
                                 can_end_before(problem_, main().motion(), due.time))));
  }
  context_.ranks.with_shared_errors(
      [&] { history(report.row(problem_, due.time, observed, control_.largest())); });
  given_out_to_ = due.time;
  if (log_.is_full()) ready_.push_back(log_.take(plan_.tables.back(), given_out_to_));
}

void MarkerSolver::warn_of_beam(double time, const Moments& moments) {
  const std::string clock = plan_.history.clock().symbol();
  const std::string shorten = or_shorten(problem_, main().motion(), time);
  if (problem_.report->promise().covers_emittances &&
      has_lost_digits(*problem_.beam, moments, control_.tolerance(), plan_.single())) {
    control_.give_up();
    context_.listener.warn(
        {"emittance",
         fmt::format("the emittance has lost its digits from {} = {:g}, as the beam is "
                     "stretched; mend any unstable focusing{}",
                     clock, time, shorten)});
  }
  if (!problem_.units.are_si) return;
  // A true slope is px (1 + (px^2 + py^2) / 2), and this is the mean of that over a Gaussian.
  const PhaseMatrix second = moments.about_axis();
  const auto [less, more] = std::minmax({second(1, 1), second(3, 3)});
  const double error = (3 * more + less) / 2;
  constexpr double noticeable = 0.01;
  if (error < noticeable) return;
  context_.listener.warn(
      {"paraxial",
       fmt::format(
           "the rms slope is {:.2g} rad at s = {:g}, so the paraxial model is about {:.2g} % "
           "off in how the beam drifts; check the units, or use a code with exact slopes",
           std::sqrt(more), time, 100 * error)});
}

void MarkerSolver::log_tracers(double time, const ObservedMarkers& markers) {
  const PhaseMatrix to_section = main().motion().to_section(time);
  std::vector<double> points = markers.tracers;
  for (std::size_t k = 0; k < points.size(); k += 4)
    PhaseVector::Map(&points[k]) =
        to_section * (markers.observed.moments.mean + markers.map * PhaseVector(&points[k]));
  const PhaseVector centroid = to_section * markers.observed.moments.mean;
  points.insert(points.end(), centroid.begin(), centroid.end());
  log_.add(time, points);
}

bool MarkerSolver::refine(double time) {
  if (!control_.gain_needed(time, distances_.error(), 1)) return false;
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
  if (!found.next || (control_.stalls() >= 2 && core_seconds(problem_, *found.next) > little)) {
    control_.give_up();
    return false;
  }
  control_.refined(time, distances_.error());
  context_.listener.note(
      fmt::format("flow: the error is about {:.2g} at {} = {:g}, so it is refining to {}",
                  distances_.error(), plan_.history.clock().symbol(), time, found.next->text()));
  if (time > problem_.end / 4) distances_.margin = problem_.report->promise().late_margin;
  restart(*found.next);
  return true;
}

std::vector<Records> MarkerSolver::snapshot() {
  Pictures pictures;
  const Table& table = plan_.tables.front();
  const bool needs_field = table.has("field_x") || problem_.report->promise().covers_field;
  main().observe(given_out_to_, {needs_field}, [&](const ObservedMarkers& markers) {
    pictures = problem_.report->pictures(problem_, table, box_, markers);
  });
  for (const Warning& warning : pictures.warnings) context_.listener.warn(warning);
  pictures.arrays.merge(resolution_record(main().resolution()));
  pictures.arrays[problem_.units.clock] = {given_out_to_};
  pictures.arrays["error_estimate"] = {control_.largest()};
  std::vector<Records> records;
  if (has_tracers()) records.push_back(log_.take(plan_.tables.back(), given_out_to_));
  records.push_back({fields_name, std::move(pictures.arrays)});
  if (problem_.beam->fixed_count > 0 && given_out_to_ == problem_.end) {
    context_.listener.note(
        fmt::format("the file's own sampling noise in the sizes and emittances is about {:.1g}, "
                    "apart from the tolerance",
                    distances_.sampling));
  }
  return records;
}

std::map<std::string, double> MarkerSolver::figures() const {
  if (problem_.beam->fixed_count == 0) return {};
  return {{"sampling_noise", distances_.sampling}};
}

std::optional<Particles> MarkerSolver::particles() {
  if (main().has_passed(given_out_to_)) restart(main().resolution());
  while (main().advance_towards(given_out_to_) > 0) {
  }
  Particles all{.has_units = problem_.units.are_si,
                .reference = problem_.reference,
                .perveance = problem_.charge / (2 * std::numbers::pi)};
  main().observe(given_out_to_, {}, [&](const ObservedMarkers& markers) {
    const std::vector<PhaseVector> images = mirror_signs(markers.symmetry);
    std::vector<double> values(markers.cloud.own.values_in_each());
    for (Index chunk = 0; chunk < markers.cloud.own.count; ++chunk) {
      markers.cloud.read(chunk, values);
      for (std::size_t k = 0; k < values.size(); k += values_per_marker) {
        const PhaseVector offset = markers.map * PhaseVector(&values[k]);
        for (const PhaseVector& signs : images) {
          const PhaseVector z = markers.observed.moments.mean + offset.cwiseProduct(signs);
          if (values[k + 4] != 0) all.add({z[0], z[1], z[2], z[3]}, values[k + 4]);
        }
      }
    }
  });
  const double scale =
      problem_.mass * main().weight() / std::reduce(all.weights.begin(), all.weights.end());
  for (double& weight : all.weights) weight *= scale;
  return all;
}

SavedState MarkerSolver::save() {
  nlohmann::json notes{{"resolution", main().resolution()},
                       {"control", control_},
                       {"allowance", allowance_.saved(given_out_to_ < problem_.end)},
                       {"gaps", distances_},
                       {"half_widths", box_.half_widths},
                       {"checked_to", checked_to_},
                       {"given_out_to", given_out_to_},
                       {"has_told_outlook", has_told_outlook_}};
  if (problem_.beam->fixed_count > 0) notes["file_beam"] = outline_of(problem_);
  SavedState state;
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    state.arrays.push_back(
        tracks_.at(k)->save(track_names.at(k), plan_.single(), notes[track_names.at(k)]));
  if (has_tracers()) state.arrays.push_back(log_.save(main().carried()));
  state.notes = notes.dump();
  return state;
}

void MarkerSolver::load(const StoredState& stored) {
  const auto notes = nlohmann::json::parse(stored.notes());
  notes.at("control").get_to(control_);
  allowance_.load(notes);
  notes.at("gaps").get_to(distances_);
  notes.at("half_widths").get_to(box_.half_widths);
  checked_to_ = notes.at("checked_to");
  given_out_to_ = notes.at("given_out_to");
  has_told_outlook_ = notes.at("has_told_outlook");
  make_tracks(notes.at("resolution"));
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    tracks_.at(k)->load(track_names.at(k), notes.at(track_names.at(k)), stored);
  context_.ranks.with_shared_errors([&] {
    if (has_tracers())
      main().add_tracers(log_.load(stored, std::ssize(plan_.tracers.values)), false);
  });

  // Before format 4 the kicks within a period were others, and a formula could lose a part.
  const bool is_within_step = std::ranges::any_of(
      track_names, [&](const char* name) { return notes.at(name).at("kicks") != 0; });
  if (stored.format() >= 4 || !(is_within_step || problem_.beam->is_formula)) return;
  context_.listener.note(
      "the checkpoint is an earlier version's, so its markers go from the start again");
  restart(Resolution(main().resolution()));
}

}  // namespace strobeam::markers
