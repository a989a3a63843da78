#pragma once

#include <algorithm>
#include <mutex>
#include <optional>
#include <vector>

#include "base/portable.hpp"

namespace strobeam::cpu {

/// Deals tasks in long runs, for work that is cheaper when it follows on from the task before. Each
/// thread starts with an equal run, and then takes over the later half of the longest that is left.
class TaskRuns {
 public:
  TaskRuns(Index tasks, int threads) {
    for (int k = 0; k < threads; ++k)
      runs_.push_back({tasks * k / threads, tasks * (k + 1) / threads});
  }

  std::optional<Index> next(Index thread) {
    const std::scoped_lock lock(mutex_);
    Run& own = runs_[thread];
    if (own.size() == 0) {
      Run& longest = *std::ranges::max_element(runs_, {}, &Run::size);
      if (longest.size() == 0) return std::nullopt;
      own = {longest.begin + longest.size() / 2, longest.end};
      longest.end = own.begin;
    }
    return own.begin++;
  }

 private:
  struct Run {
    Index begin;
    Index end;

    [[nodiscard]] Index size() const { return end - begin; }
  };

  std::mutex mutex_;
  std::vector<Run> runs_;
};

}  // namespace strobeam::cpu
