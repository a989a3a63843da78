#include "models/planar/grid/stepped_solver.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/checks.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/settings.hpp"

namespace strobeam {

// These names are part of the checkpoint's format.
void to_json(nlohmann::json& json, const Moments& m) {
  json = {{"mass", m.mass},       {"xi1_xi1", m.xi1_xi1}, {"xi1_xi2", m.xi1_xi2},
          {"xi2_xi2", m.xi2_xi2}, {"square", m.square},   {"wall_square", m.wall_square},
          {"first", m.first},     {"third", m.third},     {"fourth", m.fourth}};
}

void from_json(const nlohmann::json& json, Moments& m) {
  // JSON writes an overflow as null.
  const auto number = [](const nlohmann::json& value) {
    return value.is_null() ? NAN : value.get<double>();
  };
  m = {number(json.at("mass")),    number(json.at("xi1_xi1")), number(json.at("xi1_xi2")),
       number(json.at("xi2_xi2")), number(json.at("square")),  number(json.at("wall_square"))};
  if (!json.contains("first")) return;  // The history of a run in format 1 needs no more.
  const auto read = [&](const char* name, auto& values) {
    for (std::size_t k = 0; k < values.size(); ++k) values.at(k) = number(json.at(name).at(k));
  };
  read("first", m.first);
  read("third", m.third);
  read("fourth", m.fourth);
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HistoryNode, time, planes)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HistoryMemory, nodes, written_to)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Referee::Memory, tolerance, horizon, distance)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TimeKeeper, anchor, since_anchor, steps, dt)

SteppedSolver::SteppedSolver(const GridPlan& plan, const SolverContext& context)
    : plan_(plan),
      ranks_(context.ranks),
      listener_(context.listener),
      scheme_(context.backend.factory<SchemeFactory>()(
          *plan.facts, {plan.problem, context.ranks,
                        planar::device_options(plan.settings, context.device), context.listener})),
      state_(scheme_->state()),
      sampler_(plan.problem, state_, plan.settings.number("output.history_dt"),
               history_stencil(*plan.facts)),
      steps_per_batch_(plan.facts->cost(plan.problem, 1).steps_per_batch),
      referee_(plan, context) {}

void SteppedSolver::load(const StoredState& stored) {
  const auto notes = nlohmann::json::parse(stored.notes());
  clock_ = notes.at("clock");
  unit_step_ = notes.at("unit_step");
  initial_square_ = notes.at("initial_square");
  sampler_.restore(notes.at("history"));
  referee_.memory = notes.value("referee", referee_.memory);
  if (notes.contains("largest_error")) largest_error_ = notes.at("largest_error");
  state_.load(stored);
}

SavedState SteppedSolver::save() {
  nlohmann::json notes{{"clock", clock_},
                       {"unit_step", unit_step_},
                       {"initial_square", initial_square_},
                       {"history", sampler_.memory()},
                       {"referee", referee_.memory}};
  if (largest_error_) notes["largest_error"] = *largest_error_;
  return {notes.dump(), {state_.save()}};
}

void SteppedSolver::begin(const RowSink& history) {
  begun_ = true;
  const bool resumed = unit_step_ > 0;
  const double earlier_step = clock_.dt;
  if (!resumed || !state_.largest_field()) follow_field();
  clock_.set_step(plan_.step_for(unit_step_));
  if (auto warning = step_warning(plan_, unit_step_)) {
    warning->replaces = resumed && clock_.dt > earlier_step;
    listener_.warn(*warning);
  }
  if (const auto warning = resumed ? longer_step_warning(plan_, earlier_step) : std::nullopt)
    listener_.warn(*warning);
  if (!sampler_.memory().nodes.empty()) return;
  state_.measure(clock_.time());
  record({clock_.time()}, history);
}

void SteppedSolver::advance_towards(double target, const RowSink& history) {
  if (!begun_) begin(history);
  if (target == 0) return;
  std::vector<double> times;
  do {
    const double from = clock_.time();
    scheme_->step(from, clock_.advance(next_landing(target)));
    state_.measure(times.emplace_back(clock_.time()));
  } while (clock_.time() < target && clock_.steps % steps_per_batch_ != 0);
  record(times, history);
  if (clock_.steps % steps_per_batch_ == 0) follow_field();
}

double SteppedSolver::next_landing(double target) const {
  if (!plan_.lands_on_rows) return target;
  const double row = next_multiple(plan_.settings.number("output.history_dt"), clock_.time());
  return same_time(row, target) ? target : std::min(row, target);
}

void SteppedSolver::record(const std::vector<double>& times, const RowSink& history) {
  auto measured = state_.collect();
  std::vector<Moments> means(measured.size());
  std::ranges::transform(measured, means.begin(), mean_over_tau);
  if (times.front() == 0) initial_square_ = means.front().square;
  ranks_.with_shared_errors([&] {
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (const auto error = blow_up(plan_, means[k], initial_square_, times[k]))
        throw Error(*error);
      sampler_.add({times[k], std::move(measured[k])}, [&](const HistoryRow& row) {
        history(values_of(row));
        state_.watch(row);
      });
    }
  });
  state_.watch(times, means);
}

void SteppedSolver::follow_field() {
  const double field = state_.largest_field().value_or(plan_.problem.survey.largest_field);
  const double unit = ranks_.maximum(plan_.facts->unit_step(plan_.problem, field));
  // A new step means new symbols and a new graph, so small changes are let pass.
  if (unit > 0.99 * unit_step_ && unit < 1.05 * unit_step_) return;
  unit_step_ = unit;
  clock_.set_step(plan_.step_for(unit));
  if (const auto warning = step_warning(plan_, unit)) listener_.warn(*warning);
}

double SteppedSolver::estimate_error(const std::vector<double>& f_filtered) {
  const double time = clock_.time();
  const double error = referee_.error_of(time, f_filtered);
  if (std::isnan(error)) {
    listener_.note(fmt::format(
        "the error at t = {:g} has no estimate, as flow cannot reach there in a fair time", time));
    return error;
  }
  constexpr double most_without_warning = 0.05;
  const bool is_news = time == plan_.end() && error > 1.5 * largest_error_.value_or(0);
  largest_error_ = std::max(error, largest_error_.value_or(0));
  if (error <= most_without_warning) return error;
  listener_.warn(
      {"estimate",
       fmt::format("f is about {:.0f} % wrong at t = {:g}, in the L2 norm; to be right to "
                   "0.1 %, set solver.scheme = \"{}\"",
                   100 * error, time, plan_.problem.self_field ? "flow" : "exact"),
       is_news});
  return error;
}

std::vector<Records> SteppedSolver::snapshot() {
  Snapshot snapshot = state_.snapshot(clock_.time());
  snapshot.error_estimate = NAN;
  if (plan_.settings.flag("output.error_estimate"))
    ranks_.on_root([&] { snapshot.error_estimate = estimate_error(snapshot.f_filtered); });
  std::vector<Records> records;
  records.push_back(records_of(std::move(snapshot)));
  return records;
}

}  // namespace strobeam
