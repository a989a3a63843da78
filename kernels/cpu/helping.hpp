#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "kernels/cpu/threads.hpp"

namespace strobeam::cpu {

/// Like `parallel_for` in equal runs, but a thread that has finished its own helps with the next's.
/// Cores seldom run equally fast, and a kick is too short to wait for the slowest.
template <class Body>
void parallel_for_helping(Index tasks, const Body& body) {
  struct alignas(64) Run {
    std::atomic<Index> taken;
  };
  const Index count = std::min<Index>(omp_get_max_threads(), tasks);
  std::vector<Run> runs(count);
  parallel_for(count, [&](Index own) {
    for (const Index run : {own, (own + 1) % count}) {
      const Index first = tasks * run / count;
      for (Index task = 0; (task = first + runs[run].taken++) < tasks * (run + 1) / count;)
        body(task);
    }
  });
}

}  // namespace strobeam::cpu
