#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"
#include "driver/problem_setup.hpp"
#include "schemes/method.hpp"

namespace strobeam {

/// All that is decided before a run starts. It follows from the case and the number of ranks.
struct Plan {
  Settings settings;  ///< With what `auto` chose, and the step setting in force.
  Problem problem;
  Method method = Method::lax_wendroff;
  std::vector<double> snapshots;  ///< Ascending, from 0 to the end.
  double dt = 0;                  ///< An estimate when the step follows the field.
  Index steps = 0;                ///< Likewise.
  Index batch = 1;                ///< Steps between two looks at the solution.
  /// Whether steps end on the history's rows, since jumps of the tension spoil interpolation.
  bool lands_on_rows = false;
  Remarks remarks;

  [[nodiscard]] bool single() const { return settings.precision == "single"; }
  /// The step when `time.cfl` = 1 would give `unit`.
  [[nodiscard]] double step_for(double unit) const;
};

struct PlanOptions {
  int ranks = 1;
  std::string begun_with;         ///< The scheme of the run that is being resumed.
  Index survey_points = 1 << 30;  ///< Fewer give a rough plan quickly.
};

Plan make_plan(const Settings& settings, const PlanOptions& options = {});

/// Whether two times are the same but for rounding.
bool same_time(double a, double b);

}  // namespace strobeam
