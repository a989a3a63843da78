#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>

#include "base/portable.hpp"
#include "base/time_parts.hpp"
#include "base/units_text.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

// A log that cannot be written, on a full disk say, must not end the run.
inline void say(const std::string& text) {
  std::fputs(text.c_str(), stderr);
}

/// How long before a limit on wall time to stop, besides the time that stopping is known to take.
inline double wall_time_reserve(double limit) {
  return std::min(0.05 * limit, 30.0);
}

/// Talks to the user on standard error: a bar on a terminal, and a line now and then in a log.
class Reporter : Pinned {
 public:
  /// Only one rank `speaks`; if `quiet`, only to warn.
  Reporter(bool speaks, bool quiet)
      : speaks_(speaks), chatty_(speaks && !quiet), terminal_(isatty(STDERR_FILENO) == 1) {}
  /// Hands over to the callbacks in `options`, where it has any.
  Reporter(bool speaks, const RunOptions& options) : Reporter(speaks, options.quiet) {
    callbacks_ = options;
  }
  ~Reporter() { clear_bar(); }

  void note(const std::string& text) {
    clear_bar();
    if (chatty_) callbacks_.on_note ? callbacks_.on_note(text) : say(text + "\n");
  }

  void warn(const std::string& text) {
    clear_bar();
    if (speaks_)
      callbacks_.on_warning ? callbacks_.on_warning(text) : say("warning: " + text + "\n");
  }

  /// Rates are counted from the first call, and anew when the time falls back.
  void progress(const std::string& clock, double time, double end, Index steps) {
    if (chatty_ && callbacks_.on_progress) return callbacks_.on_progress(time, end);
    if (first_step_ < 0 || time < last_time_) {
      first_step_ = steps;
      first_time_ = time;
      watch_ = {};
      next_report_ = terminal_ ? 0.1 : 5;
    }
    last_time_ = time;
    const double seconds = watch_.seconds();
    if (!chatty_ || seconds < next_report_ || time <= first_time_) return;
    const std::string line =
        fmt::format("{:3.0f}%  {} = {:.4g}  {:.4g} steps/s  {} left", 100 * time / end, clock, time,
                    static_cast<double>(steps - first_step_) / seconds,
                    duration_text(seconds * (end - time) / (time - first_time_)));
    if (terminal_) {
      constexpr int width = 24;
      say(fmt::format("\r[{:<{}}] {}\x1B[K",
                      std::string(static_cast<std::size_t>(width * time / end), '#'), width, line));
      bar_shown_ = true;
      next_report_ = seconds + 0.1;
    } else {
      say(line + "\n");
      next_report_ = seconds + std::clamp(seconds, 10.0, 600.0);
    }
  }

 private:
  void clear_bar() {
    if (bar_shown_) say("\r\x1B[K");
    bar_shown_ = false;
  }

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
