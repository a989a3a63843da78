#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <nlohmann/json.hpp>

#include "base/portable.hpp"
#include "parallel/ranks.hpp"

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
  Allowance(double wall_limit, const Ranks& ranks, Trial trial)
      : seconds_(std::max(usual_seconds, wall_limit)), ranks_(ranks), trial_(std::move(trial)) {}

  /// Whether it pays for a run that would take so long on one core.
  bool covers(double core_seconds) {
    return core_seconds <= seconds_ || core_seconds <= seconds_ * speed();
  }
  /// How many such cores the hardware is worth. That is measured when it is first asked for, and
  /// rounded down to a power of two, so that it is mostly the same from run to run.
  double speed() {
    if (speed_ > 0) return speed_;
    // The trial grows until it fills the hardware.
    constexpr double long_enough = 2e-3;
    const double most = -ranks_.maximum(-trial_.most_markers);
    double best = 1;
    double taken = 0;
    for (double markers = 1 << 12; taken < long_enough && markers <= most; markers *= 4) {
      taken = ranks_.maximum(trial_.seconds(static_cast<Index>(markers)));
      best = std::max(best, markers * trial_.core_seconds_for_a_marker / std::max(taken, 1e-6));
    }
    return speed_ = std::exp2(std::floor(std::log2(best)));
  }

  /// With `may_go_on` it holds the speed, since the run may be resumed on other hardware.
  nlohmann::json saved(bool may_go_on) {
    return {{"seconds", seconds_}, {"speed", may_go_on ? speed() : speed_}};
  }
  void load(const nlohmann::json& notes) {
    // Runs that stored none had the usual seconds of one core.
    const auto stored =
        notes.value("allowance", nlohmann::json{{"seconds", usual_seconds}, {"speed", 1}});
    seconds_ = stored.at("seconds");
    speed_ = stored.at("speed");
  }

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
