#pragma once

#include <array>
#include <chrono>
#include "base/portable.hpp"

namespace strobeam {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// What a thread's wall time goes to, besides the host's own work.
enum class TimePart {
  operators,  ///< Running them on the CPU, or queueing them for a GPU and waiting for it.
  output      ///< Writing files, or waiting until they are written.
};

/// Counts its own lifetime towards a part, unless its thread is already counting.
class SpentOn : Pinned {
 public:
  explicit SpentOn(TimePart part) : part_(part) { ++own().depth; }
  ~SpentOn() {
    if (--own().depth == 0) own().seconds[static_cast<int>(part_)] += watch_.seconds();
  }

  /// Of the calling thread, since it began.
  static double seconds(TimePart part) { return own().seconds.at(static_cast<int>(part)); }

 private:
  struct Totals {
    std::array<double, 2> seconds{};
    int depth = 0;
  };
  static Totals& own() {
    thread_local Totals totals;
    return totals;
  }

  TimePart part_;
  Stopwatch watch_;
};

/// A stopwatch that also knows the parts of its own thread's time.
class PartedWatch : public Stopwatch {
 public:
  [[nodiscard]] double seconds_on(TimePart part) const {
    return SpentOn::seconds(part) - before_.at(static_cast<int>(part));
  }

 private:
  std::array<double, 2> before_{SpentOn::seconds(TimePart::operators),
                                SpentOn::seconds(TimePart::output)};
};

}  // namespace strobeam
