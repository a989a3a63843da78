#pragma once

#include "accuracy/allowance.hpp"
#include "accuracy/error_control.hpp"
#include "markers/estimate.hpp"
#include "markers/plan.hpp"

namespace strobeam::markers {

/// The main track makes the results, and three companions tell its error. They are checked at every
/// step and row. If the error is too large, all start again more finely, and catch up.
class MarkerSolver final : public Solver {
 public:
  MarkerSolver(const MarkerPlan& plan, const SolverContext& context);

  void initialise() override { restart(plan_.resolution); }
  void load(const StoredState& stored) override;
  SavedState save() override;
  void advance_towards(double target, const RowSink& history) override;
  [[nodiscard]] Position position() const override;
  std::vector<Records> snapshot() override;
  std::vector<Records> take_records() override { return std::exchange(ready_, {}); }
  [[nodiscard]] std::optional<double> error_estimate() const override { return control_.largest(); }
  [[nodiscard]] std::map<std::string, double> figures() const override;
  std::optional<Particles> particles() override;

 private:
  [[nodiscard]] bool has_tracers() const { return plan_.tracers.count() > 0; }
  [[nodiscard]] double next_section() const {
    return log_.next_time(main().motion().section_length());
  }
  void log_tracers(double time, const ObservedMarkers& markers);
  void make_tracks(const Resolution& resolution);
  void restart(const Resolution& resolution);
  [[nodiscard]] Track& main() const { return *tracks_[0]; }

  struct Check {
    double time;
    bool has_row;
  };
  [[nodiscard]] Check next_check(double target) const;
  void check(const Check& due, const RowSink& history);
  /// True if the run has started again.
  void warn_of_beam(double time, const Moments& moments);
  bool refine(double time);

  const MarkerPlan& plan_;
  const Problem& problem_;
  SolverContext context_;
  std::unique_ptr<Engine> engine_;
  std::array<std::unique_ptr<Track>, 4> tracks_;
  ErrorControl control_;
  Allowance allowance_;
  PictureBox box_;  ///< A run that is extended keeps its first.
  TrackDistances distances_;
  TracerLog log_;
  std::vector<Records> ready_;
  double checked_to_ = -1;    ///< By the present tracks.
  double given_out_to_ = -1;  ///< The time of the last row.
  bool has_told_outlook_ = false;
};

}  // namespace strobeam::markers
