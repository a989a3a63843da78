#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include "base/portable.hpp"

namespace strobeam {

/// Writes while the next steps run. Its jobs are done one by one in the order in which they were
/// posted, so the files pass through the same states as if the run wrote them itself. After a job
/// has failed no other is done, and every call throws that failure.
class BackgroundWriter : Pinned {
 public:
  /// Waiting jobs may hold so many bytes.
  explicit BackgroundWriter(double most_bytes) : most_bytes_(most_bytes) {}
  ~BackgroundWriter();

  /// Returns once the jobs that are left, with this one's `bytes`, are within the limit.
  void post(std::function<void()> job, std::size_t bytes = 0);
  void finish();

  /// An empty vector for a job to hold. Its memory is used again, since fresh memory is slow.
  std::shared_ptr<std::vector<double>> spare_values();

 private:
  struct Job {
    std::function<void()> run;
    double bytes;
  };
  void work();
  void wait_until_holding(double bytes);

  double most_bytes_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::vector<double>> spares_;
  std::deque<Job> jobs_;
  double held_bytes_ = 0;  ///< By those, and the one that is being done.
  bool is_ending_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace strobeam
