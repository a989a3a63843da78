#pragma once

#include <optional>

#include "core/plan.hpp"
#include "run/core_sharing.hpp"
#include "run/placement.hpp"
#include "run/progress.hpp"
#include "run/reporter.hpp"
#include "run/results.hpp"

namespace strobeam {

/// The time loop. Between two pieces of the solver's work it writes, and decides whether to go on.
class Simulation final : private Listener {
 public:
  /// Builds the state at time zero, or from the checkpoint that `resumed` came from. Writes
  /// nothing.
  Simulation(const Plan& plan, const Placement& placement, const RunOptions& options,
             const Ranks& ranks, Reporter& reporter, const Stopwatch& watch,
             const std::optional<Progress>& resumed);

  /// Opens the files, in a folder that has been claimed, and writes the results at time zero.
  void start();
  /// Runs until the end or a stop.
  Summary run(const std::function<void()>& after_checkpoint);
  /// Notes the exception that is being handled in the summary.
  void write_failure();
  [[nodiscard]] bool has_later_snapshot() const { return has_later_snapshot_; }

 private:
  /// Takes the snapshot too, if this piece of work reaches the target.
  void advance_towards(double target);
  void checkpoint();
  /// What it is time for; the ranks agree on it. Each implies those before it.
  enum class Due { nothing, status, checkpoint, stop };
  [[nodiscard]] Due due() const;
  void note(const std::string& text) override { reporter_.note(text); }
  void warn(const Warning& warning) override;
  [[nodiscard]] bool has_warned(const std::string& topic) const override {
    return progress_.warnings.contains(topic);
  }
  [[nodiscard]] Summary summary(const std::string& status, const std::string& error) const;
  Summary write_status(const std::string& status);

  const Plan& plan_;
  const Placement& placement_;
  const RunOptions& options_;
  const Ranks& ranks_;
  Reporter& reporter_;
  const Stopwatch& watch_;
  bool resumed_;
  Progress progress_;
  double earlier_seconds_;
  std::unique_ptr<Solver> solver_;
  std::optional<Results> results_;
  bool has_later_snapshot_ = false;
  CoreSharing cores_;
  Stopwatch since_checkpoint_;
  Stopwatch since_status_;
  double longest_round_ = 0;
  double checkpoint_seconds_;
};

}  // namespace strobeam
