#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "case/case_reader.hpp"
#include "driver/plan.hpp"
#include "schemes/backend.hpp"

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

/// A small case, ready to step in memory.
struct SmallRun {
  Plan plan;
  Ranks alone;
  std::unique_ptr<Scheme> scheme;
  double time = 0;

  SmallRun(const Backend& backend, const std::vector<std::string>& overrides) {
    Settings settings{.epsilon = 0.05, .n = 24, .n_tau = 8, .end = 1};
    apply_overrides(settings, overrides);
    plan = make_plan(settings);
    scheme = backend.make_scheme(plan.method, plan.single(), {plan.problem, alone, {}});
    scheme->initialise();
    scheme->set_step(plan.dt);
  }

  void step() {
    scheme->step(time);
    scheme->measure(time += plan.dt);
  }

  /// Both frames and the moments after two steps.
  std::vector<double> outcome() {
    step();
    step();
    const Moments moments = scheme->collect().back().back();
    const Snapshot snapshot = scheme->snapshot(time);
    std::vector<double> all{moments.mass, moments.xi1_xi1, moments.xi1_xi2, moments.xi2_xi2,
                            moments.square};
    all.insert(all.end(), snapshot.f.begin(), snapshot.f.end());
    all.insert(all.end(), snapshot.f_filtered.begin(), snapshot.f_filtered.end());
    return all;
  }
};

}  // namespace strobeam::testing
