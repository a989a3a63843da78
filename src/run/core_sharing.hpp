#pragma once

#include <optional>

#include "base/stopwatch.hpp"

namespace strobeam {

/// Threads meet thousands of times a second, so one that has lost its core to another process stops
/// them all, and they spin meanwhile. This chooses fewer threads then, and now and then tries all.
class ThreadBudget {
 public:
  explicit ThreadBudget(int most) : most_(most), threads_(most) {}

  /// After a stretch of `seconds`, in which the threads together have `waited` so long for a core.
  int threads_after(double seconds, double waited);

 private:
  static constexpr double shortest_pause = 1;

  int most_;
  int threads_;
  double pause_ = shortest_pause;  ///< Until all are tried again.
  double left_of_pause_ = 0;
};

/// Keeps the OpenMP threads of its own thread within that budget. No result depends on them.
class CoreSharing {
 public:
  CoreSharing();
  ~CoreSharing();
  CoreSharing(const CoreSharing&) = delete;
  CoreSharing& operator=(const CoreSharing&) = delete;

  void adapt();

 private:
  int most_;
  ThreadBudget budget_;
  Stopwatch stretch_;
  std::optional<double> waited_;  ///< By the present threads, until the stretch began.
};

}  // namespace strobeam
