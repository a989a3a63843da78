#include "models/planar/benchmarks/scheme_survey.hpp"

#include <cmath>
#include <sstream>

#include "models/planar/benchmarks/bare_run.hpp"
#include "case/case_reader.hpp"
#include "models/planar/grid/catalogue.hpp"

namespace strobeam {
namespace {

Snapshot after_two_steps(const Settings& settings, const Backend& backend,
                         const DeviceOptions& options) {
  BareRun run(make_plan(settings), backend, options);
  run.step();
  run.step();
  return run.state().snapshot(run.time());
}

}  // namespace

std::vector<Settings> scheme_cases(const Settings& tuning) {
  std::vector<Settings> cases;
  for (const SchemeFacts& scheme : all_schemes()) {
    if (scheme.fast_time == FastTime::closed_form) continue;
    Settings& one = cases.emplace_back(Settings{.epsilon = 0.02, .n = 32, .n_tau = 16, .end = 1});
    one.scheme = scheme.name;
    one.precision = tuning.precision;
    one.cuda_transform = tuning.cuda_transform;
    one.cuda_chunk_mib = tuning.cuda_chunk_mib;
    std::istringstream example{std::string(scheme.example)};
    for (std::string word; example >> word;) apply_overrides(one, {word});
  }
  return cases;
}

CheckResult check_against_cpu(const Settings& settings, const Placement& placement) {
  const Snapshot found =
      after_two_steps(settings, *placement.backend, placement.device_options(settings));
  Settings in_double = settings;
  in_double.precision = "double";
  const Snapshot expected = after_two_steps(in_double, cpu_backend(), {});
  double difference = 0;
  double norm = 0;
  for (const auto member : {&Snapshot::f_filtered, &Snapshot::e_self}) {
    for (std::size_t k = 0; k < (expected.*member).size(); ++k) {
      difference += std::pow((found.*member).at(k) - (expected.*member)[k], 2);
      norm += std::pow((expected.*member)[k], 2);
    }
  }
  const double error = std::sqrt(difference / norm);
  return {error, error < (settings.precision == "single" ? 1e-4 : 1e-10)};
}

}  // namespace strobeam
