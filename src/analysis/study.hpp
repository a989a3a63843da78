#pragma once

#include <algorithm>
#include <string>

#include "run/reporter.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// Many runs under one folder and one limit on wall time.
class Study {
 public:
  explicit Study(const RunOptions& options) : options_(options) {}

  [[nodiscard]] bool must_stop() const {
    const double limit = options_.wall_seconds;
    return (options_.should_stop && options_.should_stop()) ||
           (limit > 0 && watch_.seconds() + wall_time_reserve(limit) > limit);
  }

  [[nodiscard]] RunOptions options_for(const std::string& name) const {
    RunOptions one = options_;
    one.folder /= name;
    one.quiet = true;
    if (one.wall_seconds > 0)
      one.wall_seconds = std::max(one.wall_seconds - watch_.seconds(), 1e-9);
    return one;
  }

 private:
  const RunOptions& options_;
  Stopwatch watch_;
};

}  // namespace strobeam
