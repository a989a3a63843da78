#pragma once

#include <optional>

#include "run/placement.hpp"
#include "models/planar/grid/plan.hpp"
#include "run/progress.hpp"
#include "run/reporter.hpp"
#include "run/results.hpp"

namespace strobeam {

/// The time loop. Steps are queued in batches; between two batches it reads the moments, checks
/// the health, writes, and decides whether to go on.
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
  [[nodiscard]] double next_landing(double target) const;
  void take_batch(double target);
  void record(const std::vector<double>& times);
  void take_snapshot();
  void follow_field();
  void checkpoint();
  /// Whether it is time for a checkpoint, and whether to stop; the ranks agree on both.
  struct Due {
    bool checkpoint;
    bool stop;
  };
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
  std::unique_ptr<Scheme> scheme_;
  State& state_;
  HistorySampler history_;
  std::optional<Results> results_;
  Index steps_per_batch_;
  bool has_later_snapshot_ = false;
  Stopwatch since_checkpoint_;
  double longest_round_ = 0;
  double checkpoint_seconds_;
};

}  // namespace strobeam
