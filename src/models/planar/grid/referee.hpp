// A grid cannot see the filaments that it has lost, so its error is measured against a scheme that
// keeps them: `flow` at a loose tolerance, or the exact solution of a linear model.
#pragma once

#include "models/planar/grid/plan.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

class Referee {
 public:
  Referee(const GridPlan& plan, const SolverContext& context) : plan_(plan), context_(context) {}

  /// The relative L2 error of a picture in the rotating frame. The times must not fall. It is NaN
  /// if the case is beyond `flow`, or far dearer there than on the grid.
  double error_of(double time, const std::vector<double>& f_filtered);

  /// All that its later verdicts depend on.
  struct Memory {
    double tolerance = 0.03;  ///< It follows the grid's error, as far as its cost allows.
    double horizon = 0;       ///< The end of its own run.
    double distance = 0;      ///< The last that it found.
  };
  Memory memory;

 private:
  struct Verdict {
    double distance;
    double doubt;  ///< The referee's own error.
  };

  [[nodiscard]] std::unique_ptr<Plan> plan_for(double horizon, double wanted_tolerance) const;
  [[nodiscard]] bool is_affordable(const Plan& plan, double times_over) const;
  void start(std::unique_ptr<Plan> plan);
  Verdict judge(double time, const std::vector<double>& f_filtered);
  [[nodiscard]] double distance(const std::vector<double>& f_filtered,
                                const std::vector<double>& truth) const;
  [[nodiscard]] Index points() const;

  const GridPlan& plan_;
  SolverContext context_;
  Ranks alone_;
  Listener deaf_;
  std::unique_ptr<Plan> own_plan_;
  std::unique_ptr<Solver> solver_;
};

}  // namespace strobeam
