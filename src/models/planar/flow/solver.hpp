#pragma once

#include <optional>

#include "accuracy/checked_run.hpp"
#include "models/planar/flow/dense_history.hpp"
#include "models/planar/flow/estimate.hpp"
#include "models/planar/flow/map_chain.hpp"
#include "models/planar/flow/plan.hpp"

namespace strobeam::flow {

/// It has two companions. They are checked only now and then, and the rows are held until then.
class FlowSolver final : public CheckedRun {
 public:
  FlowSolver(const FlowPlan& plan, const SolverContext& context);

  void initialise() override { restart(plan_.resolution); }
  [[nodiscard]] Position position() const override;
  std::vector<Records> snapshot() override;
  std::optional<Particles> particles() override;

 private:
  double next_check(double target) override;
  [[nodiscard]] bool has_passed(double time) const override;
  void start_again() override { restart(main().resolution(), dense_->density()); }
  double work_towards(double time) override;
  Estimate estimate(double time, bool for_snapshot) override;
  std::optional<Finer> finer(double time, double error, double gain) override;
  double accept(double time, double error, bool for_snapshot, const RowSink& history) override;
  [[nodiscard]] std::string cure(double time) const override;
  std::vector<double> save_tracks(nlohmann::json& notes, std::vector<SavedArray>& arrays) override;
  void load_tracks(const StoredState& stored, const nlohmann::json& notes,
                   std::vector<double> tracers) override;

  [[nodiscard]] Track& main() const { return *tracks_[0]; }
  /// From time zero. The rows that have been given out stay.
  void restart(Resolution resolution, std::optional<DenseHistory::Density> density = {});
  void make_probes(const Resolution& resolution);
  /// Each does one piece of the work that comes before `time`. False if none is left.
  bool make_rows(double time);
  bool step_towards(double time);
  [[nodiscard]] double last_row() const {
    return held_rows_.empty() ? given_out_to_ : held_rows_.back().time;
  }
  [[nodiscard]] double next_row() const;
  /// At each section that lies between the trunk and its next step, up to `limit`.
  void log_tracers(double limit);
  void fold();
  void give_out_rows(const RowSink& history);

  const FlowPlan& plan_;
  const Problem& problem_;
  std::unique_ptr<Engine> engine_;
  std::array<std::unique_ptr<Track>, 3> tracks_;
  std::unique_ptr<Probes> probes_;
  std::unique_ptr<DenseHistory> dense_;
  MapChain chain_;
  double time_ = 0;           ///< Of the last check that passed.
  double regular_check_ = 0;  ///< The next that is not for a snapshot.
  std::vector<HistoryRow> held_rows_;
  double first_error_ = 0;    ///< Of the main markers' first moments, against the beam's own.
  Observation observed_;      ///< At the last check.
  double moments_error_ = 0;  ///< Likewise.
  double history_error_ = 0;  ///< The largest for the rows that were given out.
  double snapshot_error_ = 0;
  Index archived_words_ = 0;
  std::vector<double> tracers_;  ///< At the trunk.
};

}  // namespace strobeam::flow
