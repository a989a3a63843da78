#pragma once

#include "accuracy/error_control.hpp"
#include "models/planar/flow/picture.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam::flow {

/// Without the self field nothing kicks, and the whole flow is the tension's matrix. Markers serve
/// only to make rho.
class LinearSolver final : public Solver {
 public:
  LinearSolver(const FlowPlan& plan, const SolverContext& context);

  void initialise() override {}
  void load(const StoredState& stored) override;
  SavedState save() override;
  void advance_towards(double target, const RowSink& history) override;
  [[nodiscard]] Position position() const override;
  std::vector<Records> snapshot() override;
  [[nodiscard]] std::optional<double> error_estimate() const override { return control_.largest(); }
  std::optional<Particles> particles() override;

 private:
  Records tracer_records();
  [[nodiscard]] Matrix map_at(double time) const;
  [[nodiscard]] HistoryRow row_at(double time) const;

  const FlowPlan& plan_;
  const Problem& problem_;
  SolverContext context_;
  std::unique_ptr<Engine> engine_;
  MarkerSet markers_;
  TracerLog log_;
  std::unique_ptr<Cloud> cloud_;  ///< At time zero.
  Outline first_outline_;
  ErrorControl control_;
  double time_ = 0;
  double last_row_ = -1;
  Index archived_words_ = 0;
};

}  // namespace strobeam::flow
