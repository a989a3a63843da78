#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/stored_runs.hpp"
#include "analysis/variations.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

struct Level {
  Index n = 0;
  Index steps = 0;
  double dt = 0;  ///< The mean step.
  double seconds = 0;
  FieldErrors errors;  ///< At the final time.
  std::optional<double> history_l1;
  std::optional<double> order;  ///< Of the L2 error, from the level before.
};

struct ConvergenceSeries {
  Variant variant;
  std::string scheme;
  std::string reference;  ///< What the errors are against.
  std::vector<Level> levels;
};

/// Runs each variant at `levels` resolutions, halving the step and, if `in_space`, the spacing.
/// Writes the result as `converge.json` beside the runs.
std::vector<ConvergenceSeries> run_convergence(const Settings& base,
                                               const std::vector<std::string>& variations,
                                               bool in_space, int levels,
                                               const RunOptions& options);

std::string convergence_json(const std::vector<ConvergenceSeries>& study, bool in_space);

}  // namespace strobeam
