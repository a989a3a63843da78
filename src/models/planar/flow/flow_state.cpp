#include "models/planar/flow/flow_state.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/spectrum.hpp"
#include "models/planar/flow/archive.hpp"

namespace strobeam::flow {
namespace {

constexpr Index words_per_record = 1024;

}  // namespace

void FlowState::start(const Resolution& resolution) {
  main_.reset();
  companion_.reset();
  memory_ = {};
  estimate_time_ = -1;
  const Problem& problem = context_.problem;
  const Schedule schedule = schedule_of(problem, resolution);
  const Resolution coarse = coarser(problem, resolution);
  main_ = std::make_unique<Track>(context_, *engine_, resolution, schedule);
  companion_ = std::make_unique<Track>(
      context_, *engine_, coarse,
      schedule.coarsened(problem, coarse.step / resolution.step, coarse.angles));
}

bool FlowState::step_towards(double time) {
  // A resumed run may ask for a time that the trunks had passed before it stopped.
  if (main_->steps_to(time) < 0 || companion_->steps_to(time) < 0)
    start(Resolution(main_->resolution()));
  if (main_->steps_to(time) > 0) {
    memory_.add(main_->step());
    memory_.fold_if_due(context_, *engine_, *main_);
    return true;
  }
  if (companion_->steps_to(time) == 0) return false;
  companion_->step();
  return true;
}

bool FlowState::approach(double time, bool for_snapshot) {
  if (step_towards(time)) return false;
  if (!for_snapshot && !control_.is_due(context_.problem, time)) return true;
  const auto refined = control_.judge(context_, main_->resolution(), time, estimate_error(time));
  if (refined) start(*refined);
  return !refined;
}

void FlowState::advance_to(double time) {
  while (step_towards(time)) {
  }
}

double FlowState::estimate_error(double time) {
  if (time == 0) return 0;
  if (time == estimate_time_) return estimate_;
  const Chain chain = memory_.chain(main_->branch_to(time));
  companion_->branch_to(time);
  const auto against = [&](Track& track) {
    const Points probes = track.probe_positions();
    double found = 0;
    context_.ranks.with_shared_errors(
        [&] { found = mismatch(*engine_, context_.problem, chain, track.markers(), probes); });
    return found;
  };
  // The companion is at least 2.8 times as wrong, so the two differ by 1.8 times the error or more.
  // On a hard edge the error is the root of the displacement, and the margin less.
  // The main markers' own way back shows what folding and rounding add.
  const double share_of_difference = context_.problem.survey.hard_edge ? 1 : 0.55;
  estimate_ = share_of_difference * against(*companion_) + against(*main_) +
              share_beyond_lattice * main_->resolution().tail_share;
  estimate_time_ = time;
  return estimate_;
}

Outline FlowState::outline() const {
  return {outline_margin * main_->reach(), outline_margin * main_->markers().first_reach};
}

void FlowState::measure(double time) {
  advance_to(time);
  main_->branch_to(time);
  last_row_ = history_row(time, context_.problem.clock.phase(time).angle, main_->moments());
  measured_.push_back(context_.problem.tau_grid.planes > 1 ? main_->moments_ahead(time)
                                                           : PlaneMoments{main_->moments()});
}

std::vector<PlaneMoments> FlowState::collect() {
  return std::exchange(measured_, {});
}

std::optional<HistoryRow> FlowState::exact_row(double time) {
  return time == last_row_.time ? std::optional(last_row_) : std::nullopt;
}

void FlowState::watch(const HistoryRow& row) {
  const Problem& problem = context_.problem;
  // It is a small difference of the second moments, whose rounding it amplifies.
  const double least =
      (problem.single ? 1e-3 : 1e-6) * (row.r_rms * row.r_rms + row.v_rms * row.v_rms);
  if (row.emittance > least || !(problem.survey.moments.emittance() > 0)) return;
  context_.listener.warn(
      {"emittance",
       fmt::format(
           "the emittance has lost its digits from t = {:g}, as the beam is stretched; {}",
           row.time,
           problem.self_field ? "shorten time.end" : "solver.scheme = \"auto\" keeps them")});
}

Snapshot FlowState::snapshot(double time) {
  const Problem& problem = context_.problem;
  advance_to(time);
  main_->branch_to(time);
  Snapshot snapshot{
      .time = time, .axis = problem.grid.axis(), .error_estimate = estimate_error(time)};
  const Picture picture{memory_.chain(main_->branch_to(time)), outline()};
  snapshot.f_filtered =
      draw_on_grid(*engine_, context_.ranks, problem, picture, Matrix::identity());
  snapshot.f = draw_on_grid(*engine_, context_.ranks, problem, picture,
                            Matrix::to_laboratory(-problem.clock.phase(time).angle));
  snapshot.spectral_tail = spectral_tail(snapshot.f_filtered, problem.grid.n);
  main_->add_profiles(snapshot);
  control_.report(context_, time, estimate_error(time));
  return snapshot;
}

MapWords FlowState::maps(double time) {
  const Link& branch = main_->branch_to(time);
  return archive_snapshot(memory_.links(), branch, outline(), context_.problem.beam_samples.get(),
                          archived_words_);
}

void FlowState::save(const ShapeSink& begin, const RecordSink& sink) {
  WordWriter writer;
  main_->save(writer);
  companion_->save(writer);
  writer(memory_, control_, archived_words_);
  std::vector<double>& words = writer.words;
  const Index records = divide_up(std::ssize(words), words_per_record);
  words.resize(records * words_per_record);
  begin({{{"row", records}, {"word", words_per_record}}});
  for (Index k = 0; k < records && context_.ranks.is_root(); ++k)
    sink(std::span(words).subspan(k * words_per_record, words_per_record));
}

void FlowState::load(const StoredState& stored) {
  std::vector<double> words;
  context_.ranks.with_shared_errors([&] {
    stored.require(stored.shape.dimensions.size() == 2);
    for (Index k = 0; k < stored.shape.records(); ++k) {
      const auto record = stored.record(k);
      words.insert(words.end(), record.begin(), record.end());
    }
  });
  WordReader reader(words);
  main_ = std::make_unique<Track>(context_, *engine_, reader);
  companion_ = std::make_unique<Track>(context_, *engine_, reader);
  reader(memory_, control_, archived_words_);
}

}  // namespace strobeam::flow
