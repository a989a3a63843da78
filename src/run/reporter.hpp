#pragma once

#include <algorithm>
#include <string>

#include "base/portable.hpp"
#include "base/stopwatch.hpp"
#include "base/units_text.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// How long before a limit on wall time to stop, besides the time that stopping is known to take.
inline double wall_time_reserve(double limit) {
  return std::min(0.05 * limit, 30.0);
}

/// Talks to the user on standard error: a bar on a terminal, and a line now and then in a log.
class Reporter {
 public:
  /// Only one rank `speaks`; if `quiet`, only to warn.
  Reporter(bool speaks, bool quiet);
  /// Hands over to the callbacks in `options`, where it has any.
  Reporter(bool speaks, const RunOptions& options) : Reporter(speaks, options.quiet) {
    callbacks_ = options;
  }
  ~Reporter() { clear_bar(); }
  Reporter(const Reporter&) = delete;
  Reporter& operator=(const Reporter&) = delete;

  void note(const std::string& text);
  void warn(const std::string& text);
  /// Rates are counted from the first call, and anew when the time falls back.
  void progress(const std::string& clock, double time, double end, Index steps);

 private:
  void clear_bar();

  RunOptions callbacks_;
  bool speaks_;
  bool chatty_;
  bool terminal_;
  bool bar_shown_ = false;
  Stopwatch watch_;
  double first_time_ = 0;
  double last_time_ = 0;
  Index first_step_ = -1;
  double next_report_ = 0;
};

}  // namespace strobeam
