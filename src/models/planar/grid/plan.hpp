#pragma once

#include "model/plan.hpp"
#include "model/studies.hpp"
#include "models/planar/grid/facts.hpp"

namespace strobeam {

inline constexpr auto papers_scheme = "lax-wendroff";

/// A run of one of the schemes on a grid. Its `dt` and `steps` are estimates when the step follows
/// the field.
class GridPlan final : public Plan {
 public:
  /// With fewer `survey_points` than the grid has, the plan is a rough one, and quick.
  explicit GridPlan(Settings of, const PlanOptions& options = {}, Index survey_points = 1 << 30);

  Problem problem;
  const SchemeFacts* facts = nullptr;
  /// Whether steps end on the history's rows, since the moments cannot be interpolated.
  bool lands_on_rows = false;

  /// The step when `time.cfl` = 1 would give `unit`.
  [[nodiscard]] double step_for(double unit) const;

  [[nodiscard]] std::unique_ptr<Solver> solver(const SolverContext& context) const override;
  [[nodiscard]] Needs needs(int ranks) const override;
  [[nodiscard]] std::string memory_cure(int ranks, const FitsMemory& fits) const override;
  void check_stored(const std::filesystem::path& folder, const std::string& checksum,
                    const std::map<std::string, Index>& records) const override;
};

/// Whether the case fixes the step itself, rather than as a share of the stable one.
inline bool fixes_step(const Settings& settings) {
  return settings.has("time.dt") || settings.has("time.steps");
}

/// Each level halves the step and, if `in_space`, the spacing.
Ladder grid_ladder(const Settings& settings, int levels, bool in_space);

/// The same case for one of the reference schemes. A `cfl` of zero leaves its step to it.
Settings with_scheme(Settings settings, const std::string& scheme, double cfl);

}  // namespace strobeam
