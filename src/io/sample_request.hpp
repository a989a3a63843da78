// Checks what a user asks of `sample`, whatever the model.
#pragma once

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "backends/backend.hpp"
#include "base/fail.hpp"
#include "base/portable.hpp"
#include "base/units_text.hpp"
#include "strobeam/sample.hpp"

namespace strobeam {

/// The record of `file` that has this time, or its last. `clock` names the time in a refusal.
inline Index record_at(const std::filesystem::path& file, const std::vector<double>& times,
                       const std::optional<double>& time, const std::string& clock) {
  if (times.empty()) refuse("{} holds no snapshot yet", file.string());
  if (!time) return std::ssize(times) - 1;
  const auto nearest =
      std::ranges::min_element(times, {}, [&](double t) { return std::abs(t - *time); });
  // As near as a time that was copied from a message.
  if (std::abs(*nearest - *time) <= 1e-5 * *time) return nearest - times.begin();
  constexpr Index most_listed = 12;
  const Index listed = std::min(std::ssize(times), most_listed);
  const auto first = times.begin() + std::clamp<Index>(nearest - times.begin() - listed / 2, 0,
                                                       std::ssize(times) - listed);
  refuse("{} has no snapshot at {} = {:g}; give one of {}{:g}", file.string(), clock, *time,
         listed < std::ssize(times) ? "its times, such as " : "",
         fmt::join(first, first + listed, ", "));
}

inline std::vector<double> sample_axis(double from, double to, Index n) {
  if (!(from < to) || !std::isfinite(to - from))
    refuse("the window goes from {:g} to {:g}; give X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1", from,
           to);
  std::vector<double> axis(n);
  for (Index i = 0; i < n; ++i)
    axis[i] = from + static_cast<double>(i) * (to - from) / static_cast<double>(n);
  return axis;
}

inline void check_sample_size(Index n, double bytes_for_a_point) {
  constexpr Index most_points = 32768;
  if (n < 1 || n > most_points)
    refuse("a sample has from 1 to {} points each way, not {}", most_points, n);
  const double bytes = static_cast<double>(n * n) * bytes_for_a_point;
  if (bytes > static_cast<double>(cpu_backend().free_memory(0)))
    fail(ExitCode::no_resources, "not enough memory: the sample needs {}; lower --n",
         bytes_text(bytes));
}

inline void check_not_stopped(const SampleOptions& options) {
  if (options.should_stop && options.should_stop())
    fail(ExitCode::stopped, "the sample was stopped");
}

}  // namespace strobeam
