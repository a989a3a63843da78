#pragma once

#include <mutex>

namespace strobeam {

/// Held around each call of netCDF and of FFTW's planner, which take one caller at a time. Unlike
/// a `std::recursive_mutex`, it can be unlocked in the child of a fork.
class LibraryLock {
 public:
  static LibraryLock& get() {
    static LibraryLock only;
    return only;
  }

  void lock() {
    if (depth()++ == 0) mutex_.lock();
  }
  void unlock() {
    if (--depth() == 0) mutex_.unlock();
  }

 private:
  static int& depth() {
    thread_local int own = 0;
    return own;
  }

  std::mutex mutex_;
};

template <class Call>
auto with_library_lock(const Call& call) {
  const std::scoped_lock lock(LibraryLock::get());
  return call();
}

}  // namespace strobeam
