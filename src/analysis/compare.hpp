#pragma once

#include <filesystem>
#include <optional>
#include <vector>

namespace strobeam {

/// Norms of the difference in `f_filtered` at one time, each over the same norm of the reference.
struct FieldErrors {
  double time = 0;
  double l1 = 0;
  double l2 = 0;
  double max = 0;
};

struct Comparison {
  std::vector<FieldErrors> snapshots;  ///< At each common time.
  std::optional<double> rms_l1;        ///< The integral of |rms - reference| over the common time.
};

/// Each path is a run's folder or a fields file. On different grids the comparison is made at the
/// coarser one's points, continued over the larger box.
Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference);

}  // namespace strobeam
