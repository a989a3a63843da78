#pragma once

#include <nlohmann/json_fwd.hpp>

#include "accuracy/allowance.hpp"
#include "accuracy/error_control.hpp"
#include "diagnostics/tracers.hpp"
#include "model/plan.hpp"

namespace strobeam {

/// The arrays of a checkpoint that hold the tracks' markers.
inline constexpr std::array track_names{"main", "companion_1", "companion_2", "companion_3"};

/// The driver of every solver with markers. A main track makes the results, and coarser companions
/// tell its error. Nothing is given out before it has been checked. If the error is too large, all
/// tracks start again more finely, and catch up.
class CheckedRun : public Solver {
 public:
  void advance_towards(double target, const RowSink& history) final;
  std::vector<Records> take_records() final { return std::exchange(ready_, {}); }
  [[nodiscard]] std::optional<double> error_estimate() const final { return control_.largest(); }
  SavedState save() final;
  void load(const StoredState& stored) final;

 protected:
  CheckedRun(const Plan& plan, const TracerPoints& tracers, const SolverContext& context,
             Allowance::Trial trial);

  /// The time of the next check. It is at most `target`.
  virtual double next_check(double target) = 0;
  [[nodiscard]] virtual bool has_passed(double time) const = 0;
  /// From time zero, at the same resolution.
  virtual void start_again() = 0;
  /// Does a piece of the work that comes before `time`. Returns the share of a call to
  /// `advance_towards` that it took, which is zero once none is left.
  virtual double work_towards(double time) = 0;

  struct Estimate {
    double error;
    double growth = 1;  ///< The least factor by which it will grow until the end.
  };
  virtual Estimate estimate(double time, bool for_snapshot) = 0;

  struct Finer {
    std::string text;
    std::function<void()> start;
  };
  /// A run whose error should be `gain` times less, if one is worth its cost.
  virtual std::optional<Finer> finer(double time, double error, double gain) = 0;
  /// Gives out what the last estimate has checked. Returns a share, as `work_towards` does.
  virtual double accept(double time, double error, bool for_snapshot, const RowSink& history) = 0;
  /// What would help a run that has missed its tolerance.
  [[nodiscard]] virtual std::string cure(double time) const = 0;

  /// Returns the tracers' present state.
  virtual std::vector<double> save_tracks(nlohmann::json& notes,
                                          std::vector<SavedArray>& arrays) = 0;
  virtual void load_tracks(const StoredState& stored, const nlohmann::json& notes,
                           std::vector<double> tracers) = 0;

  [[nodiscard]] bool has_tracers() const { return first_tracers_.count() > 0; }
  void give_out(Records records) { ready_.push_back(std::move(records)); }
  /// Notes the error of a result that is given out.
  void warn_if_unmet(double time, double error);
  /// The tracers' rows so far, and then `records`.
  std::vector<Records> with_tracers(std::vector<Records> records);

  SolverContext context_;
  const TracerPoints& first_tracers_;
  ErrorControl control_;
  Allowance allowance_;
  TracerLog log_;
  double given_out_to_ = -1;  ///< The time of the last row.

 private:
  /// True if the run has started again.
  bool refine(double time, const Estimate& found);

  const Plan& plan_;
  std::vector<Records> ready_;
};

}  // namespace strobeam
