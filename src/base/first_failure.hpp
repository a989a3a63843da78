#pragma once

#include <atomic>
#include <exception>
#include <limits>
#include <mutex>

#include "base/portable.hpp"

namespace strobeam {

/// Carries an exception out of a parallel loop, where it would end the process. That of the
/// earliest task is kept, so that an error does not depend on the threads.
class FirstFailure {
 public:
  /// Runs `body` as this task, unless an earlier task has failed.
  template <class Body>
  void guard(Index task, const Body& body) noexcept {
    if (task > failed_task_.load(std::memory_order_relaxed)) return;
    try {
      body();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (task > failed_task_) return;
      failed_task_ = task;
      error_ = std::current_exception();
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::atomic<Index> failed_task_ = std::numeric_limits<Index>::max();
  std::mutex mutex_;
  std::exception_ptr error_;
};

}  // namespace strobeam
