#include "models/planar/flow/snapshots.hpp"

#include <nlohmann/json.hpp>

#include "base/fail.hpp"
#include "models/planar/flow/archive.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/maps_file.hpp"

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

void add_profiles(Snapshot& snapshot, const Profiles& profiles, bool self_field) {
  const auto edge = static_cast<double>(profiles.mesh.half - 4);
  for (const double r : snapshot.axis) {
    const double place = r / profiles.mesh.spacing;
    const double inside = std::fmin(std::fmax(place, -edge), edge);
    const bool beyond = inside != place;
    snapshot.rho.push_back(beyond ? 0 : interpolated_at(profiles.density, place));
    snapshot.e_self.push_back(
        self_field ? interpolated_at(profiles.field, inside) * (beyond ? inside / place : 1) : 0);
  }
}

}  // namespace

std::vector<Records> draw_snapshot(const Problem& problem, const Ranks& ranks, Engine& engine,
                                   FlowAtSnapshot flow, Index& archived_words) {
  Picture picture{{}, flow.outline};
  if (flow.time == 0) flow.branch.clear();
  for (const Link& link : flow.trunk) picture.chain.push_back(&link);
  for (const Link& link : flow.branch) picture.chain.push_back(&link);
  Snapshot snapshot{
      .time = flow.time, .axis = problem.grid.axis(), .error_estimate = flow.error_estimate};
  snapshot.f_filtered = draw_on_grid(engine, ranks, problem, picture, Matrix::identity());
  if (problem.stores_laboratory)
    snapshot.f = draw_on_grid(engine, ranks, problem, picture,
                              Matrix::to_laboratory(-problem.clock.phase(flow.time).angle));
  snapshot.spectral_tail = engine.spectral_tail(snapshot.f_filtered, problem.grid.n);
  add_profiles(snapshot, flow.profiles, problem.self_field);
  std::vector<Records> records;
  records.push_back(
      records_of(flow.time, archive_snapshot(flow.trunk, flow.branch, flow.outline,
                                             problem.beam_samples.get(), archived_words)));
  records.push_back(records_of(std::move(snapshot)));
  return records;
}

void check_finite(const HistoryRow& row) {
  // The size of a beam that is negative in places need not exist, but its moments must.
  if (std::isfinite(row.mass + row.rv_mean) && !std::isinf(row.r_rms + row.v_rms)) return;
  fail(ExitCode::blow_up,
       "the solution blew up at t = {:g}: it is no longer finite; the tension is in resonance, so "
       "shorten time.end. What was written before is intact",
       row.time);
}

StoredRun stored_run(const StoredState& stored) {
  const auto notes = nlohmann::json::parse(stored.notes());
  if (stored.format() >= 3 && notes.contains("given_out_to"))
    return {notes.at("time"), notes.at("given_out_to"),
            notes.at("records").at(maps_name).get<Index>() * MapWords::block, 0};
  const auto& clock = notes.at("clock");
  return {clock.at("anchor").get<double>() +
              clock.at("since_anchor").get<double>() * clock.at("dt").get<double>(),
          notes.at("history").at("written_to"),
          notes.at("map_blocks").get<Index>() * MapWords::block,
          notes.value("error_estimate", 0.0)};
}

}  // namespace strobeam::flow
