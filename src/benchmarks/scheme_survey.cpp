#include "benchmarks/benchmark.hpp"

#include <cmath>
#include <sstream>

#include "case/case_reader.hpp"
#include "model/model.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/grid/catalogue.hpp"

namespace strobeam {

NamedArrays after_two_steps(Settings settings, const Backend& backend, int device) {
  settings.set("time.end", 2 * make_plan(settings)->dt);
  const auto plan = make_plan(settings);
  const Ranks alone;
  Listener deaf;
  const auto solver = plan->solver({backend, device, alone, deaf});
  solver->initialise();
  for (const double target : plan->snapshots) {
    do {
      solver->advance_towards(target, [](std::span<const double> /*row*/) {});
    } while (solver->position().time < target);
  }
  return solver->snapshot().back().arrays;
}

std::vector<Settings> scheme_cases(const Settings& tuning) {
  std::vector<Settings> cases;
  const auto add = [&](std::string_view name, std::string_view example) {
    Settings& one = cases.emplace_back(
        case_of({"model.epsilon=0.02", "grid.n=32", "grid.n_tau=16", "time.end=1"}));
    one.set("solver.scheme", std::string(name)).set("output.error_estimate", false);
    for (const char* key : {"solver.precision", "solver.cuda_transform", "solver.cuda_chunk_mib"}) {
      if (const Value* value = tuning.find(key)) one.set(key, *value);
    }
    std::istringstream words{std::string(example)};
    for (std::string word; words >> word;) apply_overrides(one, {word});
  };
  for (const SchemeFacts& scheme : all_schemes()) {
    if (scheme.fast_time != FastTime::closed_form) add(scheme.name, scheme.example);
  }
  add(flow::name, flow::example);
  return cases;
}

CheckResult check_against_cpu(const Settings& settings, const Placement& placement) {
  const NamedArrays found = after_two_steps(settings, *placement.backend, placement.device);
  const NamedArrays expected =
      after_two_steps(Settings(settings).unset("solver.precision"), cpu_backend(), 0);
  double difference = 0;
  double norm = 0;
  for (const char* name : {"f_filtered", "e_self"}) {
    for (std::size_t k = 0; k < expected.at(name).size(); ++k) {
      difference += std::pow(found.at(name).at(k) - expected.at(name)[k], 2);
      norm += std::pow(expected.at(name)[k], 2);
    }
  }
  const double error = std::sqrt(difference / norm);
  return {error, error < (settings.text("solver.precision") == "single" ? 1e-4 : 1e-10)};
}

}  // namespace strobeam
