#pragma once

#include "base/time_keeper.hpp"
#include "models/planar/grid/history_sampler.hpp"
#include "models/planar/grid/referee.hpp"

namespace strobeam {

/// Drives a scheme on the grid. Steps are queued in batches; after each it reads the moments,
/// checks the health, and lets the step follow the field.
class SteppedSolver final : public Solver {
 public:
  SteppedSolver(const GridPlan& plan, const SolverContext& context);

  void initialise() override { scheme_->initialise(); }
  void load(const StoredState& stored) override;
  SavedState save() override;
  void advance_towards(double target, const RowSink& history) override;
  [[nodiscard]] Position position() const override {
    return {clock_.time(), clock_.steps, clock_.time()};
  }
  std::vector<Records> snapshot() override;
  [[nodiscard]] std::optional<double> error_estimate() const override { return largest_error_; }

 private:
  /// Once in each process, when warnings and rows have somewhere to go.
  void begin(const RowSink& history);
  [[nodiscard]] double next_landing(double target) const;
  void record(const std::vector<double>& times, const RowSink& history);
  void follow_field();
  double estimate_error(const std::vector<double>& f_filtered);

  const GridPlan& plan_;
  const Ranks& ranks_;
  Listener& listener_;
  std::unique_ptr<Scheme> scheme_;
  State& state_;
  HistorySampler sampler_;
  Index steps_per_batch_;
  TimeKeeper clock_;
  double unit_step_ = 0;
  double initial_square_ = 0;  ///< The integral of F^2 at time zero, as a mean over tau.
  bool begun_ = false;
  Referee referee_;
  std::optional<double> largest_error_;
};

}  // namespace strobeam
