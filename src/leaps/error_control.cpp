#include "leaps/error_control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/planar/flow/flow_memory.hpp"

namespace strobeam::flow {
namespace {

/// In marker kicks, of which a core does about 1e9 a second.
double most_work(const Problem& problem) {
  const double first = workload(problem, first_resolution(problem)).marker_kicks();
  return problem.survey.hard_edge ? std::max(1e10, 4 * first) : std::max(2e11, 100 * first);
}

}  // namespace

bool ErrorControl::is_due(const Problem& problem, double time) const {
  if (given_up_) return false;
  if (failed_with_ > 0) return time >= failed_at_;
  return time >= std::max(last_look_ + FlowMemory::fold_interval(problem), 1.25 * last_look_);
}

std::optional<Resolution> ErrorControl::judge(const SchemeContext& context,
                                              const Resolution& resolution, double time,
                                              double estimate) {
  const Problem& problem = context.problem;
  last_look_ = time;
  if (failed_with_ > 0 && time >= failed_at_) {
    stalls_ = estimate < failed_with_ / 1.2 ? 0 : stalls_ + 1;
    failed_with_ = 0;
  }
  // Errors grow at least in proportion to time, so a run that will fail can be left early.
  const double still_to_go =
      std::min(problem.end / time, 1 + time / FlowMemory::fold_interval(problem));
  if (given_up_ || estimate * std::max(1.0, still_to_go / 1.5) <= problem.flow.tolerance)
    return std::nullopt;

  constexpr double aim = 0.5;  // Of the tolerance.
  double gain = estimate * std::pow(still_to_go, 1.5) / (aim * problem.flow.tolerance);
  // An edge is off by the square of its error, and converges at half the order.
  gain = problem.survey.hard_edge ? std::pow(gain, 4) : std::clamp(gain, 2.5, 30.0);
  const Resolution next = finer(problem, resolution, std::fmin(gain, 1e6));
  const Workload work = workload(problem, next);
  const FlowRequest& asked = problem.flow;
  const int overruled =
      (asked.spacing > 0) + (asked.mesh > 0) + (asked.step > 0) + (asked.angles > 0);  // NOLINT
  const bool hopeless =
      !std::isfinite(estimate) || overruled == 4 || stalls_ >= (overruled > 0 ? 1 : 2) ||
      work.marker_kicks() > most_work(problem) ||
      marker_bytes(problem, work.markers, context.ranks.size()) > context.free_memory;
  given_up_ = context.ranks.maximum(hopeless ? 1 : 0) > 0;
  if (given_up_) return std::nullopt;
  failed_at_ = time;
  failed_with_ = estimate;
  context.listener.note(
      fmt::format("flow: the error is about {:.2g} at t = {:g}, so it is refining to spacing "
                  "{:.3g}, mesh {:.3g}, step {:.3g} and {} angles",
                  estimate, time, next.spacing, next.mesh, next.step, next.angles));
  return next;
}

void ErrorControl::report(const SchemeContext& context, double time, double estimate) {
  const Problem& problem = context.problem;
  largest_ = std::max(largest_, estimate);
  const bool worth_saying =
      largest_ > 2 * warned_of_ || (time == problem.end && largest_ > warned_of_);
  if (largest_ <= problem.flow.tolerance || !worth_saying) return;
  warned_of_ = largest_;
  const FlowRequest& asked = problem.flow;
  const char* cure =
      asked.spacing + asked.mesh + asked.step > 0 || asked.angles > 0
          ? "make the [flow] settings finer, or remove them"
      : problem.survey.hard_edge ? "most of it lies on the beam's hard edge, so soften that"
      : problem.single           ? "set solver.precision = \"double\", or shorten time.end"
                       : "refining further gains too little for its cost, so shorten time.end";
  context.listener.warn({"tolerance",
                         fmt::format("solver.tolerance = {:g} is not met: by t = {:g} the "
                                     "estimated error has reached {:.2g}; {}",
                                     asked.tolerance, time, largest_, cure),
                         true});
}

}  // namespace strobeam::flow
