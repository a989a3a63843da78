#pragma once

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>

#include "base/time_parts.hpp"

namespace strobeam {

/// For which the threads were ready and had no core. Zero where the system does not say.
inline double seconds_waited() {
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    double running = 0;
    double waiting = 0;
    std::ifstream("/proc/thread-self/schedstat") >> running >> waiting;
    total += 1e-9 * waiting;
  }
  return total;
}

/// Threads meet thousands of times a second, so one that has lost its core to another process stops
/// them all, and they spin meanwhile. This chooses fewer threads then, and now and then tries all.
class ThreadBudget {
 public:
  explicit ThreadBudget(int most) : most_(most), threads_(most) {}

  /// After a stretch of `seconds`, in which the threads together have `waited` so long for a core.
  int threads_after(double seconds, double waited) {
    // A thread that shares its core with one other waits half of the time.
    const int lost_cores = static_cast<int>(std::floor(waited / seconds + 0.7));
    if (threads_ > 1 && lost_cores > 0) {
      constexpr double longest_pause = 16;
      left_of_pause_ = pause_;
      pause_ = std::min(2 * pause_, longest_pause);
      return threads_ = std::max(1, threads_ - lost_cores);
    }
    if (threads_ == most_) pause_ = shortest_pause;
    left_of_pause_ -= seconds;
    if (left_of_pause_ <= 0) threads_ = most_;
    return threads_;
  }

 private:
  static constexpr double shortest_pause = 1;

  int most_;
  int threads_;
  double pause_ = shortest_pause;  ///< Until all are tried again.
  double left_of_pause_ = 0;
};

/// Keeps the OpenMP threads of its own thread within that budget. No result depends on them.
class CoreSharing : Pinned {
 public:
  CoreSharing() : most_(omp_get_max_threads()), budget_(most_) {}
  ~CoreSharing() { omp_set_num_threads(most_); }

  void adapt() {
    constexpr double shortest_stretch = 0.15;
    if (most_ == 1 || (waited_ && stretch_.seconds() < shortest_stretch)) return;
    if (waited_)
      omp_set_num_threads(budget_.threads_after(stretch_.seconds(), seconds_waited() - *waited_));
    waited_ = seconds_waited();
    stretch_ = {};
  }

 private:
  int most_;
  ThreadBudget budget_;
  Stopwatch stretch_;
  std::optional<double> waited_;  ///< By the present threads, until the stretch began.
};

}  // namespace strobeam
