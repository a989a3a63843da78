#include "benchmarks/benchmark.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/fail.hpp"
#include "benchmarks/bare_run.hpp"
#include "case/case_reader.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/grid/checks.hpp"
#include "models/planar/settings.hpp"
#include "run/resources.hpp"

namespace strobeam {

double median(std::vector<double>& samples) {
  std::ranges::sort(samples);
  return (samples[samples.size() / 2] + samples[(samples.size() - 1) / 2]) / 2;
}

std::optional<Timing> time_step(const Settings& settings, const Placement& placement,
                                const BenchmarkOptions& options) {
  check_complete(settings);
  if (settings.text("solver.scheme") == flow::name || settings.has("solver.tolerance"))
    refuse("flow has no grid, and is timed by its kicks in any case; choose another solver.scheme");
  const GridPlan plan(settings, {}, 256);
  const Needs needs = needs_of(plan, 1);
  if (needs.state == 0)
    refuse("{} has no steps to time; choose another solver.scheme", plan.scheme);
  if (needs.device_memory + needs.host_memory >
      0.9 * static_cast<double>(placement.backend->free_memory(placement.device))) {
    return std::nullopt;
  }
  const Cost cost = plan.facts->cost(plan.problem, 1);
  BareRun run(plan, *placement.backend, planar::device_options(settings, placement.device));
  State& state = run.state();
  state.measure(0);
  const double initial_square = mean_over_tau(state.collect().back()).square;

  const auto take = [&](Index steps) {
    for (Index done = 0; done < steps;) {
      for (Index k = 0; k < cost.steps_per_batch && done < steps; ++k, ++done) {
        run.step();
        state.measure(run.time());
      }
      if (auto error =
              blow_up(plan, mean_over_tau(state.collect().back()), initial_square, run.time()))
        throw Error(*error);
    }
  };
  take(1);  // Warms up, and on a GPU captures the graph.
  const auto steps = static_cast<Index>(
      std::clamp(options.sample_seconds / state.time([&] { take(1); }), 1.0, 256.0));
  std::vector<double> samples(options.repeats);
  for (double& sample : samples)
    sample = state.time([&] { take(steps); }) / static_cast<double>(steps);
  const double seconds = median(samples);

  Profile shares = state.profile([&] { take(steps); });
  double total = 0;
  for (const auto& share : shares) total += share.second;
  for (auto& share : shares) share.second /= total;

  // Read F and write H; read F and H, and write F.
  constexpr int passes = 5;
  const double occupied = state.occupied_share();
  return Timing{plan.settings,
                seconds,
                samples.front(),
                samples.back(),
                cost.nominal_values,
                cost.stored_values,
                occupied * cost.stored_values,
                occupied * passes * needs.state,
                shares};
}

std::vector<Settings> sweep_cases(const Settings& base, const BenchmarkOptions& options) {
  std::vector<Settings> cases;
  for (const Index n : options.sizes) {
    for (const std::string& precision : options.precisions) {
      for (const bool self_field : options.self_fields) {
        Settings& one = cases.emplace_back(base);
        one.set("grid.n", static_cast<double>(n)).set("solver.precision", precision);
        one.set("model.self_field", self_field);
      }
    }
  }
  return cases;
}

std::vector<Settings> full_box_cases(const Settings& base, const BenchmarkOptions& options) {
  BenchmarkOptions middle = options;
  middle.sizes = {options.sizes[options.sizes.size() / 2]};
  middle.self_fields.resize(1);
  Settings wide = base;
  // It falls to 1e-7 of its peak in the corners.
  override_setting(wide, "beam.f0",
                   fmt::format("exp(-8*(r^2 + v^2)/{}^2)", base.number("grid.xi_max")), "bench");
  return sweep_cases(wide, middle);
}

std::vector<Settings> tuning_cases(const Settings& base) {
  std::vector<Settings> cases;
  for (const char* transform : {"packed", "strided"}) {
    for (const double mib : {1, 4, 16, 64, 256}) {
      cases.emplace_back(base)
          .set("solver.cuda_transform", transform)
          .set("solver.cuda_chunk_mib", mib);
    }
  }
  cases.emplace_back(base).set("solver.cuda_transform", "fused");  // Its stage has no chunks.
  return cases;
}

}  // namespace strobeam
