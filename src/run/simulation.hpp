#pragma once

#include <atomic>
#include <optional>

#include "base/time_parts.hpp"
#include "model/plan.hpp"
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
             const Ranks& ranks, Reporter& reporter, const PartedWatch& watch,
             const std::optional<Progress>& resumed);

  /// Opens the files, in a folder that has been claimed, and writes the results at time zero.
  void start();
  /// Runs until the end or a stop. The root calls `after_checkpoint` once each is on the disk,
  /// perhaps on another thread.
  Summary run(const std::function<void()>& after_checkpoint);
  /// After a failure, lets what was given out before it reach the files.
  void finish_writing();
  /// Notes the exception that is being handled in the summary.
  void write_failure();
  [[nodiscard]] bool has_later_snapshot() const { return has_later_snapshot_; }

 private:
  /// Takes the snapshot too, if this piece of work reaches the target.
  void advance_towards(double target);
  void checkpoint(const std::function<void()>& afterwards);
  /// With the seconds so far.
  [[nodiscard]] Progress progress() const;
  /// What it is time for; the ranks agree on it. Each implies those before it.
  enum class Due { nothing, status, checkpoint, stop };
  [[nodiscard]] Due due() const;
  void note(const std::string& text) override { reporter_.note(text); }
  void warn(const Warning& warning) override;
  [[nodiscard]] bool has_warned(const std::string& topic) const override {
    return progress_.warnings.contains(topic);
  }
  [[nodiscard]] Summary summary(const std::string& status, const std::string& error) const;
  void post_status();

  const Plan& plan_;
  const Placement& placement_;
  const RunOptions& options_;
  const Ranks& ranks_;
  Reporter& reporter_;
  const PartedWatch& watch_;
  bool resumed_;
  Progress progress_;  ///< Its seconds are those of earlier resumptions.
  std::unique_ptr<Solver> solver_;
  std::optional<Results> results_;
  std::atomic<bool> has_later_snapshot_ = false;  ///< In its file.
  CoreSharing cores_;
  Stopwatch since_checkpoint_;
  Stopwatch since_status_;
  double longest_round_ = 0;
  std::atomic<double> checkpoint_seconds_;
  std::atomic<bool> is_checkpointing_ = false;
  BackgroundWriter background_;  ///< It ends first, since its jobs use the rest.
};

}  // namespace strobeam
