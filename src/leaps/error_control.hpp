#pragma once

#include <optional>

#include "models/planar/flow/resolution.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam::flow {

/// Keeps the promise of `solver.tolerance`: decides when to look at the error, when to start again
/// more finely, and when to give up and warn.
class ErrorControl {
 public:
  [[nodiscard]] bool is_due(const Problem& problem, double time) const;

  /// The resolution to start again with, if the estimate calls for one and it can be had.
  std::optional<Resolution> judge(const SchemeContext& context, const Resolution& resolution,
                                  double time, double estimate);

  /// Warns if a snapshot's estimate is beyond the tolerance.
  void report(const SchemeContext& context, double time, double estimate);

  template <class Archive>
  friend void fields(Archive& archive, ErrorControl& control) {
    archive(control.last_look_, control.failed_at_, control.failed_with_, control.stalls_,
            control.given_up_, control.largest_, control.warned_of_);
  }

 private:
  double last_look_ = 0;
  double failed_at_ = 0;    ///< The time of the estimate that led to the present resolution.
  double failed_with_ = 0;  ///< That estimate, until the present resolution has given its own.
  int stalls_ = 0;          ///< Refinements in a row that gained little.
  bool given_up_ = false;
  double largest_ = 0;
  double warned_of_ = 0;
};

}  // namespace strobeam::flow
