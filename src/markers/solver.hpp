#pragma once

#include "accuracy/checked_run.hpp"
#include "markers/estimate.hpp"
#include "markers/plan.hpp"

namespace strobeam::markers {

/// It has three companions, and checks them at every step and row.
class MarkerSolver final : public CheckedRun {
 public:
  MarkerSolver(const MarkerPlan& plan, const SolverContext& context);

  void initialise() override;
  [[nodiscard]] Position position() const override;
  [[nodiscard]] bool has_ended() const override { return has_ended_; }
  std::vector<Records> snapshot() override;
  [[nodiscard]] std::map<std::string, double> figures() const override;
  std::optional<Particles> particles() override;

 private:
  double next_check(double target) override;
  [[nodiscard]] bool has_passed(double time) const override {
    return main().has_passed(time) || time < checked_to_;
  }
  void start_again() override { restart(main().resolution()); }
  double work_towards(double time) override;
  Estimate estimate(double time, bool for_snapshot) override;
  std::optional<Finer> finer(double time, double error, double gain) override;
  double accept(double time, double error, bool for_snapshot, const RowSink& history) override;
  [[nodiscard]] std::string cure(double time) const override;
  std::vector<double> save_tracks(nlohmann::json& notes, std::vector<SavedArray>& arrays) override;
  void load_tracks(const StoredState& stored, const nlohmann::json& notes,
                   std::vector<double> tracers) override;

  [[nodiscard]] Track& main() const { return *tracks_[0]; }
  void make_tracks(const Resolution& resolution);
  void restart(Resolution resolution);
  [[nodiscard]] double next_section() const {
    return log_.next_time(main().motion().section_length());
  }
  [[nodiscard]] std::vector<double> row(double time) const;
  void check_beam(double time, const BunchMoments& moments);
  /// It `tells` of the steepest so far.
  void check_slopes(double time, const Observation& observed, bool tells);

  const MarkerPlan& plan_;
  const Problem& problem_;
  TrackMaker track_maker_;
  std::array<std::unique_ptr<Track>, 4> tracks_;
  PictureBox box_;  ///< A run that is extended keeps its first.
  TrackDistances distances_;
  Observation observed_;     ///< At the last check.
  double checked_to_ = -1;   ///< By the present tracks.
  bool row_is_due_ = false;  ///< At the next check.
  bool has_told_outlook_ = false;
  bool has_ended_ = false;  ///< Since the whole beam is lost.
  /// The error of the paraxial model, the rms slope, and where.
  std::array<double, 3> steepest_{};
};

}  // namespace strobeam::markers
