#include "run/background_writer.hpp"

#include <cmath>

#include "base/time_parts.hpp"

namespace strobeam {

BackgroundWriter::~BackgroundWriter() {
  {
    const std::scoped_lock lock(mutex_);
    is_ending_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void BackgroundWriter::post(std::function<void()> job, std::size_t bytes) {
  // So that small jobs cannot pile up for long either.
  const double counted = std::max(static_cast<double>(bytes), most_bytes_ / 256);
  {
    const std::scoped_lock lock(mutex_);
    if (!thread_.joinable()) thread_ = std::thread([this] { work(); });
    jobs_.push_back({std::move(job), std::ceil(counted)});
    held_bytes_ += jobs_.back().bytes;
  }
  changed_.notify_all();
  wait_until_holding(most_bytes_);
}

void BackgroundWriter::finish() {
  wait_until_holding(0);
}

void BackgroundWriter::wait_until_holding(double bytes) {
  const SpentOn spent(TimePart::output);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return held_bytes_ <= bytes; });
  if (bytes == 0) spares_.clear();
  if (failure_) std::rethrow_exception(failure_);
}

void BackgroundWriter::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return is_ending_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    std::exception_ptr failure = failure_;
    lock.unlock();
    try {
      if (!failure) job.run();
    } catch (...) {
      failure = std::current_exception();
    }
    job.run = {};
    lock.lock();
    failure_ = failure;
    held_bytes_ -= job.bytes;
    changed_.notify_all();
  }
}

std::shared_ptr<std::vector<double>> BackgroundWriter::spare_values() {
  auto values = std::make_unique<std::vector<double>>();
  if (const std::scoped_lock lock(mutex_); !spares_.empty()) {
    *values = std::move(spares_.back());
    spares_.pop_back();
  }
  return {values.release(), [this](std::vector<double>* used) {
            const std::unique_ptr<std::vector<double>> own(used);
            own->clear();
            const std::scoped_lock lock(mutex_);
            spares_.push_back(std::move(*own));
          }};
}

}  // namespace strobeam
