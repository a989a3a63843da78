#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

#include "base/warning.hpp"

namespace strobeam {

/// JSON has no infinity, and an estimate must be stored.
inline constexpr double hopeless_estimate = 1e30;

/// Keeps the promise of `solver.tolerance`: decides when to start again more finely, when to give
/// that up, and when to warn.
class ErrorControl {
 public:
  explicit ErrorControl(double tolerance) : tolerance_(tolerance) {}

  /// By how much the error must fall, if an estimate at `time` calls for a finer run. `growth` is
  /// the least factor by which the error will grow until the end. Answer with `refined` or
  /// `give_up`.
  std::optional<double> gain_needed(double time, double estimate, double growth) {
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

  void refined(double time, double estimate) {
    failed_at_ = time;
    failed_with_ = std::fmin(estimate, hopeless_estimate);
  }

  void give_up() { given_up_ = true; }

  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// Refinements in a row that gained little.
  [[nodiscard]] int stalls() const { return stalls_; }
  /// Where a refined run must look first, to see what it has gained.
  [[nodiscard]] std::optional<double> retry_time() const {
    return failed_with_ > 0 ? std::optional(failed_at_) : std::nullopt;
  }

  /// Notes the estimate of a result that is given out. True if the user should now be warned: the
  /// largest is beyond the tolerance, and has doubled since the last warning or is final.
  bool calls_for_warning(double estimate, bool at_end) {
    largest_ = std::max(largest_, std::fmin(estimate, hopeless_estimate));
    if (largest_ <= tolerance_ || largest_ <= (at_end ? 1 : 2) * warned_of_) return false;
    warned_of_ = largest_;
    return true;
  }

  /// `clock` names the time, and `cure` says what would help.
  [[nodiscard]] Warning warning(const std::string& clock, double time,
                                const std::string& cure) const {
    return {"tolerance",
            fmt::format("solver.tolerance = {:g} is not met: by {} = {:g} the estimated error has "
                        "reached {:.2g}; {}",
                        tolerance_, clock, time, largest_, cure),
            true};
  }

  [[nodiscard]] double largest() const { return largest_; }

  friend void to_json(nlohmann::json& json, const ErrorControl& control) {
    json = {{"failed_at", control.failed_at_}, {"failed_with", control.failed_with_},
            {"stalls", control.stalls_},       {"given_up", control.given_up_},
            {"largest", control.largest_},     {"warned_of", control.warned_of_}};
  }

  friend void from_json(const nlohmann::json& json, ErrorControl& control) {
    json.at("failed_at").get_to(control.failed_at_);
    json.at("failed_with").get_to(control.failed_with_);
    json.at("stalls").get_to(control.stalls_);
    json.at("given_up").get_to(control.given_up_);
    json.at("largest").get_to(control.largest_);
    json.at("warned_of").get_to(control.warned_of_);
  }

 private:
  double tolerance_;
  double failed_at_ = 0;    ///< The time of the estimate that led to the present resolution.
  double failed_with_ = 0;  ///< That estimate, until the present resolution has given its own.
  int stalls_ = 0;
  bool given_up_ = false;
  double largest_ = 0;
  double warned_of_ = 0;
};

}  // namespace strobeam
