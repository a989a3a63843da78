#pragma once

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "benchmarks/bare_run.hpp"
#include "benchmarks/benchmark.hpp"
#include "case/case_reader.hpp"
#include "model/model.hpp"
#include "models/planar/grid/catalogue.hpp"

namespace strobeam::testing {

/// The message of the `Error` that `body` throws, or nothing.
template <class Body>
std::string error_of(const Body& body) {
  try {
    body();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

inline double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    const double difference = std::abs(a[k] - b.at(k));
    largest = std::isnan(difference) ? INFINITY : std::max(largest, difference);
  }
  return largest;
}

using Overrides = std::vector<std::string>;

inline Settings small_case(const Overrides& overrides) {
  Settings settings = case_of({"model.epsilon=0.05", "grid.n=24", "grid.n_tau=8", "time.end=1"});
  apply_overrides(settings, overrides);
  return settings;
}

/// Every array of a small case of `flow`, after about two steps.
inline std::vector<double> flow_outcome(const Backend& backend, const Overrides& overrides = {}) {
  Settings settings = scheme_cases({}).back();
  apply_overrides(settings, overrides);
  std::vector<double> all;
  for (const auto& [name, values] : after_two_steps(settings, backend, 0)) {
    // What encloses all but a thousandth of the beam magnifies rounding a thousand times.
    const double weight = name == "enclosing_emittance" ? 1e-3 : 1;
    for (const double value : values) all.push_back(weight * value);
  }
  return all;
}

/// A small case on the grid, ready to step in memory.
class SmallRun : public BareRun {
 public:
  SmallRun(const Backend& backend, const Overrides& overrides)
      : BareRun(GridPlan(small_case(overrides)), backend, {}) {}

  void step_and_measure() {
    step();
    state().measure(time());
  }

  /// Both frames and the moments after two steps.
  std::vector<double> outcome() {
    step_and_measure();
    step_and_measure();
    const Moments moments = state().collect().back().back();
    const Snapshot snapshot = state().snapshot(time());
    std::vector<double> all{moments.mass, moments.xi1_xi1, moments.xi1_xi2, moments.xi2_xi2,
                            moments.square};
    all.insert(all.end(), snapshot.f.begin(), snapshot.f.end());
    all.insert(all.end(), snapshot.f_filtered.begin(), snapshot.f_filtered.end());
    return all;
  }
};

/// The example of each scheme on the grid that has steps of its own.
inline std::vector<Overrides> stepping_schemes() {
  std::vector<Overrides> all;
  for (const SchemeFacts& scheme : all_schemes()) {
    if (scheme.fast_time == FastTime::closed_form) continue;
    Overrides& one = all.emplace_back(Overrides{"solver.scheme=" + std::string(scheme.name)});
    std::istringstream words{std::string(scheme.example)};
    for (std::string word; words >> word;) one.push_back(word);
  }
  return all;
}

}  // namespace strobeam::testing
