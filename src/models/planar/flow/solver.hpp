#pragma once

#include <optional>

#include "accuracy/allowance.hpp"
#include "accuracy/error_control.hpp"
#include "models/planar/flow/dense_history.hpp"
#include "models/planar/flow/estimate.hpp"
#include "models/planar/flow/map_chain.hpp"
#include "models/planar/flow/plan.hpp"

namespace strobeam::flow {

/// The main track makes the results, and two coarser companions tell its error. Now and then all
/// three are checked, and only then are the rows since the last check given out.
class FlowSolver final : public Solver {
 public:
  FlowSolver(const FlowPlan& plan, const SolverContext& context);

  void initialise() override;
  void load(const StoredState& stored) override;
  SavedState save() override;
  void advance_towards(double target, const RowSink& history) override;
  [[nodiscard]] Position position() const override;
  std::vector<Records> snapshot() override;
  std::vector<Records> take_records() override { return std::exchange(ready_, {}); }
  [[nodiscard]] std::optional<double> error_estimate() const override { return control_.largest(); }
  std::optional<Particles> particles() override;

 private:
  /// At each section that lies between the trunk and its next step, up to `limit`.
  void log_tracers(double limit);
  /// From time zero. The rows that have been given out stay.
  void restart(const Resolution& resolution, std::optional<DenseHistory::Density> density = {});
  [[nodiscard]] Track& main() const { return *tracks_[0]; }
  [[nodiscard]] Role role_of(const std::unique_ptr<Track>& track) const {
    return &track == tracks_.data() ? Role::main : Role::companion;
  }

  [[nodiscard]] double next_check(double target) const;
  /// Each does one piece of the work that comes before `time`. False if none is left.
  bool make_rows(double time);
  bool step_towards(double time);
  [[nodiscard]] double next_row() const;
  void fold();

  struct Estimate {
    double field = 0;    ///< In f.
    double moments = 0;  ///< In the history's promised columns.
  };
  Estimate estimate(double time, const Observation& observed);
  /// Checks the tracks at `time`. False if the run has started again instead.
  bool check(double time, bool for_snapshot);
  bool refine(double time, double estimate);
  void give_out_rows(const RowSink& history);
  void warn_if_unmet();

  const FlowPlan& plan_;
  const Problem& problem_;
  SolverContext context_;
  std::unique_ptr<Engine> engine_;
  std::array<std::unique_ptr<Track>, 3> tracks_;
  std::unique_ptr<Probes> probes_;
  std::unique_ptr<DenseHistory> dense_;
  MapChain chain_;
  ErrorControl control_;
  Allowance allowance_;

  double time_ = 0;           ///< Of the last check that passed.
  double regular_check_ = 0;  ///< The next that is not for a snapshot.
  double given_out_to_ = -1;  ///< The time of the last row that was given out.
  std::vector<HistoryRow> held_rows_;
  double first_gap_ = 0;      ///< Between the main markers' first moments and the beam's own.
  double history_error_ = 0;  ///< The largest estimate for the rows that were given out.
  Index archived_words_ = 0;
  Observation at_snapshot_;
  std::vector<double> tracers_;  ///< At the trunk.
  TracerLog log_;
  std::vector<Records> ready_;
  double snapshot_error_ = 0;
};

}  // namespace strobeam::flow
