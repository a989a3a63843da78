#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "base/warning.hpp"

namespace strobeam {

/// Keeps the promise of `solver.tolerance`: decides when to start again more finely, when to give
/// that up, and when to warn.
class ErrorControl {
 public:
  explicit ErrorControl(double tolerance) : tolerance_(tolerance) {}

  /// By how much the error must fall, if an estimate at `time` calls for a finer run. `growth` is
  /// the least factor by which the error will grow until the end. Answer with `refined` or
  /// `give_up`.
  std::optional<double> gain_needed(double time, double estimate, double growth);
  void refined(double time, double estimate);
  void give_up() { given_up_ = true; }

  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// Refinements in a row that gained little.
  [[nodiscard]] int stalls() const { return stalls_; }
  /// Where a refined run must look first, to see what it has gained.
  [[nodiscard]] std::optional<double> retry_time() const;

  /// Notes the estimate of a result that is given out. True if the user should now be warned: the
  /// largest is beyond the tolerance, and has doubled since the last warning or is final.
  bool calls_for_warning(double estimate, bool at_end);
  /// `clock` names the time, and `cure` says what would help.
  [[nodiscard]] Warning warning(const std::string& clock, double time,
                                const std::string& cure) const;
  [[nodiscard]] double largest() const { return largest_; }

  friend void to_json(nlohmann::json& json, const ErrorControl& control);
  friend void from_json(const nlohmann::json& json, ErrorControl& control);

 private:
  double tolerance_;
  double failed_at_ = 0;    ///< The time of the estimate that led to the present resolution.
  double failed_with_ = 0;  ///< That estimate, until the present resolution has given its own.
  int stalls_ = 0;
  bool given_up_ = false;
  double largest_ = 0;
  double warned_of_ = 0;
};

/// JSON has no infinity, and an estimate must be stored.
inline constexpr double hopeless_estimate = 1e30;

}  // namespace strobeam
