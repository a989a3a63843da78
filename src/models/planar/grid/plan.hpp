#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"
#include "core/time_keeper.hpp"
#include "models/planar/grid/facts.hpp"

namespace strobeam {

/// All that is decided before a run starts. It follows from the case and the number of ranks.
struct Plan {
  Settings settings;  ///< With what `auto` chose, and the step setting in force.
  Problem problem;
  const SchemeFacts* scheme = nullptr;
  std::vector<double> snapshots;  ///< Ascending, from 0 to the end.
  double dt = 0;                  ///< An estimate when the step follows the field.
  Index steps = 0;                ///< Likewise.
  /// Whether steps end on the history's rows, since the moments cannot be interpolated.
  bool lands_on_rows = false;
  Remarks remarks;

  /// The step when `time.cfl` = 1 would give `unit`.
  [[nodiscard]] double step_for(double unit) const;
};

struct PlanOptions {
  int ranks = 1;
  std::string begun_with;         ///< The scheme of the run that is being resumed.
  Index survey_points = 1 << 30;  ///< Fewer give a rough plan quickly.
};

Plan make_plan(const Settings& settings, const PlanOptions& options = {});

}  // namespace strobeam
