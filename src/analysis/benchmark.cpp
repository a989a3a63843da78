#include "analysis/benchmark.hpp"

#include <algorithm>
#include <cmath>

#include "driver/health.hpp"
#include "driver/resources.hpp"
#include "model/fail.hpp"

namespace strobeam {

std::optional<Timing> time_step(const Settings& settings, const Placement& placement,
                                const BenchmarkOptions& options) {
  const Plan plan = make_plan(settings, {.survey_points = 256});
  const Needs needs = needs_of(plan, 1);
  if (needs.state == 0)
    refuse("{} has no steps to time; choose another solver.scheme", plan.settings.scheme);
  if (needs.device_memory + needs.host_memory >
      0.9 * static_cast<double>(placement.backend->free_memory(placement.device))) {
    return std::nullopt;
  }
  const Ranks alone;
  const auto scheme = placement.backend->make_scheme(
      plan.method, plan.single(), {plan.problem, alone, placement.device_options(settings)});
  scheme->initialise();
  scheme->set_step(plan.dt);
  scheme->measure(0);
  const double initial_square = mean_over_tau(scheme->collect().back()).square;

  double time = 0;
  const auto take = [&](Index steps) {
    for (Index done = 0; done < steps;) {
      for (Index k = 0; k < plan.batch && done < steps; ++k, ++done) {
        scheme->step(time);
        scheme->measure(time += plan.dt);
      }
      if (auto error = blow_up(plan, mean_over_tau(scheme->collect().back()), initial_square, time))
        throw Error(*error);
    }
  };
  take(1);  // Warms up, and on a GPU captures the graph.
  const auto steps = static_cast<Index>(
      std::clamp(options.sample_seconds / scheme->time([&] { take(1); }), 1.0, 256.0));
  std::vector<double> samples(options.repeats);
  for (double& sample : samples)
    sample = scheme->time([&] { take(steps); }) / static_cast<double>(steps);
  std::ranges::sort(samples);

  Profile shares = scheme->profile([&] { take(steps); });
  double total = 0;
  for (const auto& share : shares) total += share.second;
  for (auto& share : shares) share.second /= total;

  const Problem& problem = plan.problem;
  const auto stored = static_cast<double>(problem.stored_cells());
  // Read F and write H; read F and H, and write F.
  constexpr int passes = 5;
  return Timing{plan.settings,
                (samples[samples.size() / 2] + samples[(samples.size() - 1) / 2]) / 2,
                samples.front(),
                samples.back(),
                static_cast<double>(settings.n * settings.n *
                                    (traits_of(plan.method).two_scale ? plan.settings.n_tau : 1)),
                stored,
                passes * needs.state,
                shares};
}

std::vector<Settings> sweep_cases(const Settings& base, const BenchmarkOptions& options) {
  std::vector<Settings> cases;
  for (const Index n : options.sizes) {
    for (const std::string& precision : options.precisions) {
      for (const bool self_field : options.self_fields) {
        Settings& one = cases.emplace_back(base);
        one.n = n;
        one.precision = precision;
        one.self_field = self_field;
      }
    }
  }
  return cases;
}

std::vector<Settings> tuning_cases(const Settings& base) {
  std::vector<Settings> cases;
  for (const char* transform : {"packed", "strided"}) {
    for (const double mib : {1, 4, 16, 64, 256}) {
      Settings& one = cases.emplace_back(base);
      one.cuda_transform = transform;
      one.cuda_chunk_mib = mib;
    }
  }
  return cases;
}

}  // namespace strobeam
