#pragma once

#include <omp.h>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "base/first_failure.hpp"
#include "base/portable.hpp"

namespace strobeam::cpu {

/// The beam's tails reach subnormal numbers, which x86 processors handle very slowly.
class FlushSubnormals : Pinned {
#ifdef __SSE2__
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | flush_inputs_and_results); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_inputs_and_results = 0x8040;
  unsigned saved_ = _mm_getcsr();
#endif
};

/// Those that a loop which starts here would have.
inline Index free_threads() {
  return omp_in_parallel() != 0 ? 1 : omp_get_max_threads();
}

/// Equal runs keep a thread on the same memory; on demand suits large or unequal tasks.
enum class Deal { equal_runs, on_demand };

/// Calls `body(task)` for each task. Tasks are cut the same way for any number of threads, so
/// results do not depend on it.
template <class Body>
void parallel_for(Index tasks, const Body& body, Deal deal = Deal::equal_runs) {
  FirstFailure failure;  // A work area may not fit in memory.
#pragma omp parallel if (tasks > 1)
  {
    [[maybe_unused]] const FlushSubnormals flush;
    if (deal == Deal::on_demand) {  // NOLINT(bugprone-branch-clone): the schedules differ.
#pragma omp for schedule(dynamic) nowait
      for (Index task = 0; task < tasks; ++task) failure.guard(task, [&] { body(task); });
    } else {
#pragma omp for schedule(static) nowait
      for (Index task = 0; task < tasks; ++task) failure.guard(task, [&] { body(task); });
    }
  }
  failure.rethrow();
}

}  // namespace strobeam::cpu
