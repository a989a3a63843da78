#include "run/core_sharing.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace strobeam {
namespace {

/// For which the threads were ready and had no core. Zero where the system does not say.
double seconds_waited() {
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

}  // namespace

int ThreadBudget::threads_after(double seconds, double waited) {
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

CoreSharing::CoreSharing() : most_(omp_get_max_threads()), budget_(most_) {}

CoreSharing::~CoreSharing() {
  omp_set_num_threads(most_);
}

void CoreSharing::adapt() {
  constexpr double shortest_stretch = 0.15;
  if (most_ == 1 || (waited_ && stretch_.seconds() < shortest_stretch)) return;
  if (waited_)
    omp_set_num_threads(budget_.threads_after(stretch_.seconds(), seconds_waited() - *waited_));
  waited_ = seconds_waited();
  stretch_ = {};
}

}  // namespace strobeam
