#include "run/reporter.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace strobeam {
namespace {

// A log that cannot be written, on a full disk say, must not end the run.
void say(const std::string& text) {
  std::fputs(text.c_str(), stderr);
}

}  // namespace

Reporter::Reporter(bool speaks, bool quiet)
    : speaks_(speaks), chatty_(speaks && !quiet), terminal_(isatty(STDERR_FILENO) == 1) {}

void Reporter::clear_bar() {
  if (bar_shown_) say("\r\x1B[K");
  bar_shown_ = false;
}

void Reporter::note(const std::string& text) {
  clear_bar();
  if (chatty_) callbacks_.on_note ? callbacks_.on_note(text) : say(text + "\n");
}

void Reporter::warn(const std::string& text) {
  clear_bar();
  if (speaks_) callbacks_.on_warning ? callbacks_.on_warning(text) : say("warning: " + text + "\n");
}

void Reporter::progress(const std::string& clock, double time, double end, Index steps) {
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

}  // namespace strobeam
