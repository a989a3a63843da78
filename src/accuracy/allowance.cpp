#include "accuracy/allowance.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "parallel/ranks.hpp"

namespace strobeam {

Allowance::Allowance(double wall_limit, const Ranks& ranks, Trial trial)
    : seconds_(std::max(usual_seconds, wall_limit)), ranks_(ranks), trial_(std::move(trial)) {}

bool Allowance::covers(double core_seconds) {
  return core_seconds <= seconds_ || core_seconds <= seconds_ * speed();
}

double Allowance::speed() {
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

nlohmann::json Allowance::saved(bool may_go_on) {
  return {{"seconds", seconds_}, {"speed", may_go_on ? speed() : speed_}};
}

void Allowance::load(const nlohmann::json& notes) {
  // Runs that stored none had the usual seconds of one core.
  const auto stored =
      notes.value("allowance", nlohmann::json{{"seconds", usual_seconds}, {"speed", 1}});
  seconds_ = stored.at("seconds");
  speed_ = stored.at("speed");
}

}  // namespace strobeam
