// Settings that mean the same in every model that takes them.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "base/warning.hpp"
#include "case/settings.hpp"

namespace strobeam {

/// The usual range of a positive number.
inline constexpr Setting::Number positive{1e-30, 1e12};

inline Setting free_on_resume(Setting setting) {
  setting.free_on_resume = true;
  return setting;
}

inline std::vector<Setting> joined(std::initializer_list<std::vector<Setting>> lists) {
  std::vector<Setting> all;
  for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

inline Setting end_setting() {
  return {.key = "time.end",
          .kind = positive,
          .help = "the final time",
          .required = true,
          .free_on_resume = true};
}

inline Setting precision_setting() {
  return {"solver.precision", Setting::Choice{{"double", "single"}}, "of the state", "double"};
}

/// `output.times`, `output.every`, `output.history_dt`, and `output.fields` with these choices.
inline std::vector<Setting> output_settings(std::vector<std::string> fields) {
  return {free_on_resume(
              {"output.times", Setting::Times{}, "times of snapshots, besides the first and last"}),
          free_on_resume({"output.every", positive, "time between snapshots"}),
          {"output.fields", Setting::Choices{std::move(fields)},
           "what a snapshot stores; by default all"},
          free_on_resume({"output.history_dt", positive,
                          "time between rows of the history; by default every step"})};
}

/// Whether snapshots hold that field.
inline bool stores(const Settings& settings, std::string_view field) {
  const auto fields = settings.get<std::vector<std::string>>("output.fields");
  return fields.empty() || std::ranges::count(fields, field) > 0;
}

/// Ascending, from 0 to `end`, with those that the model has `wanted`. Refuses more snapshots or
/// rows than the limits allow.
inline std::vector<double> snapshot_times(const Settings& settings, double end, Remarks& remarks,
                                          std::vector<double> wanted = {}) {
  const auto limit = [&](const char* key, Index most, const char* what) {
    if (settings.has(key) && end / settings.number(key) > static_cast<double>(most))
      refuse("{}: that makes more than {} {}, the limit; raise it", settings.where(key), most,
             what);
  };
  limit("output.every", most_snapshots, "snapshots");
  limit("output.history_dt", most_history_rows, "rows");

  const auto listed = settings.get<std::vector<double>>("output.times");
  wanted.insert(wanted.end(), listed.begin(), listed.end());
  if (!listed.empty() && is_before(end, listed.back())) {
    remarks.warnings.push_back(
        {"late", fmt::format("output.times goes on to {:g}, past the end at {:g}; those snapshots "
                             "are not taken",
                             listed.back(), end)});
  }
  const double every = settings.number("output.every");
  for (double k = 1; every > 0 && k * every < end; ++k) wanted.push_back(k * every);
  std::ranges::sort(wanted);
  std::vector<double> times{0};
  for (const double time : wanted) {
    if (time < end && !same_time(time, end) && !same_time(time, times.back()))
      times.push_back(time);
  }
  times.push_back(end);
  return times;
}

}  // namespace strobeam
