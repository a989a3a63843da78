// Describe a case, run it, and read a snapshot. Failures throw `strobeam::Error`.
// Call `run` from one thread at a time. The readers and `sample` may be called beside it.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "strobeam/error.hpp"
#include "strobeam/run.hpp"
#include "strobeam/sample.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {
struct Settings;
}

#pragma GCC visibility push(default)
namespace strobeam {

/// The settings of a case file, each checked as it is given.
class Case {
 public:
  /// The defaults. `model.epsilon` and `time.end` have none, and must be set before a run.
  Case();
  static Case from_file(const std::filesystem::path& path);
  static Case from_text(const std::string& toml);

  /// `value` is a TOML value or a bare string, as for `--set`.
  Case& set(const std::string& key, const std::string& value);
  Case& set(const std::string& key, double value);

  /// Every setting in force, as a case file.
  [[nodiscard]] std::string text() const;

 private:
  friend Summary run(const Case& description, const RunOptions& options);
  explicit Case(Settings settings);

  std::shared_ptr<const Settings> settings_;
};

/// Runs a case in this process, and returns when it is complete or has stopped with a checkpoint.
Summary run(const Case& description, const RunOptions& options);

/// Seconds from a time as `--wall-time` takes it, such as "23h50m".
double seconds_in(const std::string& duration);

/// Throws if a run's files were cut short, which other netCDF readers would take for zeros.
void check_results(const std::filesystem::path& folder);

/// `path` is a run's folder or its `fields.nc`.
std::vector<double> snapshot_times(const std::filesystem::path& path);
/// A negative index counts from the end.
Snapshot read_snapshot(const std::filesystem::path& path, std::ptrdiff_t index = -1);

/// Draws a snapshot of a finished or stopped run again, in any window and at any resolution.
Sample sample(const std::filesystem::path& folder, const SampleOptions& options = {});

std::string version();

}  // namespace strobeam
#pragma GCC visibility pop
