#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace strobeam {

/// How to run a case. None of it changes the physics.
struct RunOptions {
  std::filesystem::path folder;  ///< Where the results go.
  std::string backend = "auto";  ///< Or "cuda" or "cpu".
  std::optional<int> device;     ///< By default the first GPU, or one by the rank on the node.
  int threads = 0;               ///< Zero uses this process's share of the cores.
  bool overwrite = false;
  bool resume = false;
  double wall_seconds = 0;  ///< Stop with a checkpoint before this has passed; zero for no limit.
  bool quiet = false;       ///< Print warnings only.
  std::function<bool()> should_stop;  ///< Asked between steps; true stops with a checkpoint.
  // Each of these, if set, takes the place of standard error. They are called on the caller's
  // thread, and must not throw.
  std::function<void(const std::string&)> on_note;
  std::function<void(const std::string&)> on_warning;
  std::function<void(double time, double end)> on_progress;
};

/// What `summary.json` holds.
struct Summary {
  std::string status;  ///< "running", "complete", "stopped" or "failed".
  std::string scheme;
  std::string backend;
  std::string device;
  int ranks = 1;
  std::int64_t steps = 0;
  double time = 0;
  double seconds = 0;  ///< Of wall time, over all resumptions.
  std::vector<std::string> warnings;
  std::string error;                     ///< Why the run failed.
  std::optional<double> error_estimate;  ///< The largest of the snapshots'.
  /// What the model adds, such as a channel's phase advances.
  std::map<std::string, double> figures;
  /// Of `seconds`: in "operators", waiting for "output", and the rest on the "host".
  std::map<std::string, double> seconds_by_part;
};

}  // namespace strobeam
