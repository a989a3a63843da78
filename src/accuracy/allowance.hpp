#pragma once

#include <algorithm>
#include <functional>
#include <nlohmann/json_fwd.hpp>

#include "base/portable.hpp"

namespace strobeam {

class Ranks;

/// How dear a run may become by refining: a wall time, at the speed of the hardware that it has.
/// Both are stored, so that a resumed run decides as it would have if it had not stopped.
class Allowance {
 public:
  static constexpr double usual_seconds = 150;

  /// A fixed piece of work for each of so many markers.
  struct Trial {
    double core_seconds_for_a_marker;  ///< By the measure that `covers` is asked in.
    double most_markers;               ///< That there is memory for.
    std::function<double(Index markers)> seconds;
  };

  /// A longer `wall_limit` than the usual takes its place. All ranks make the same calls.
  Allowance(double wall_limit, const Ranks& ranks, Trial trial);

  /// Whether it pays for a run that would take so long on one core.
  bool covers(double core_seconds);
  /// How many such cores the hardware is worth. That is measured when it is first asked for, and
  /// rounded down to a power of two, so that it is mostly the same from run to run.
  double speed();

  /// With `may_go_on` it holds the speed, since the run may be resumed on other hardware.
  nlohmann::json saved(bool may_go_on);
  void load(const nlohmann::json& notes);

 private:
  double seconds_;
  const Ranks& ranks_;
  Trial trial_;
  double speed_ = 0;
};

/// The first call warms up, and others may be disturbed.
template <class Timed>
double least_of_trials(const Timed& timed) {
  return std::min({timed(), timed(), timed()});
}

}  // namespace strobeam
