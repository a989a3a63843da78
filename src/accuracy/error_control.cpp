#include "accuracy/error_control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

namespace strobeam {

std::optional<double> ErrorControl::gain_needed(double time, double estimate, double growth) {
  if (failed_with_ > 0 && time >= failed_at_) {
    constexpr double least_gain = 1.2;
    stalls_ = estimate < failed_with_ / least_gain ? 0 : stalls_ + 1;
    failed_with_ = 0;
  }
  // A run that will fail can be left early, but not on a close call.
  constexpr double benefit_of_doubt = 1.5;
  if (given_up_ || estimate * std::max(1.0, growth / benefit_of_doubt) <= tolerance_)
    return std::nullopt;
  constexpr double aim = 0.5;  // Of the tolerance.
  return std::fmin(estimate, hopeless_estimate) * std::pow(growth, 1.5) / (aim * tolerance_);
}

void ErrorControl::refined(double time, double estimate) {
  failed_at_ = time;
  failed_with_ = std::fmin(estimate, hopeless_estimate);
}

std::optional<double> ErrorControl::retry_time() const {
  return failed_with_ > 0 ? std::optional(failed_at_) : std::nullopt;
}

bool ErrorControl::calls_for_warning(double estimate, bool at_end) {
  largest_ = std::max(largest_, std::fmin(estimate, hopeless_estimate));
  if (largest_ <= tolerance_ || largest_ <= (at_end ? 1 : 2) * warned_of_) return false;
  warned_of_ = largest_;
  return true;
}

Warning ErrorControl::warning(const std::string& clock, double time,
                              const std::string& cure) const {
  return {"tolerance",
          fmt::format("solver.tolerance = {:g} is not met: by {} = {:g} the estimated error has "
                      "reached {:.2g}; {}",
                      tolerance_, clock, time, largest_, cure),
          true};
}

void to_json(nlohmann::json& json, const ErrorControl& control) {
  json = {{"failed_at", control.failed_at_}, {"failed_with", control.failed_with_},
          {"stalls", control.stalls_},       {"given_up", control.given_up_},
          {"largest", control.largest_},     {"warned_of", control.warned_of_}};
}

void from_json(const nlohmann::json& json, ErrorControl& control) {
  json.at("failed_at").get_to(control.failed_at_);
  json.at("failed_with").get_to(control.failed_with_);
  json.at("stalls").get_to(control.stalls_);
  json.at("given_up").get_to(control.given_up_);
  json.at("largest").get_to(control.largest_);
  json.at("warned_of").get_to(control.warned_of_);
}

}  // namespace strobeam
