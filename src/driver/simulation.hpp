#pragma once

#include <optional>

#include "driver/placement.hpp"
#include "driver/plan.hpp"
#include "driver/progress.hpp"
#include "driver/reporter.hpp"
#include "driver/results.hpp"

namespace strobeam {

/// The time loop. Steps are queued in batches; between two batches it reads the moments, checks
/// the health, writes, and decides whether to go on.
class Simulation {
 public:
  /// Builds the state at time zero, or from the checkpoint that `resumed` came from. Writes
  /// nothing.
  Simulation(const Plan& plan, const Placement& placement, const RunOptions& options,
             const Ranks& ranks, Reporter& reporter, const Stopwatch& watch,
             const std::optional<Progress>& resumed);

  /// Runs until the end or a stop, in a folder that has been claimed.
  Summary run();

 private:
  void open_results();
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
  void warn(const std::optional<Warning>& warning);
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
  HistorySampler history_;
  std::optional<Results> results_;
  double scheme_step_ = 0;
  Stopwatch since_checkpoint_;
  double longest_round_ = 0;
  double checkpoint_seconds_;
};

}  // namespace strobeam
