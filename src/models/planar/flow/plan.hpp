// Stores the flow instead of f. Markers go forward through kicks and make the field; f at any
// point is f0 where undoing those kicks leads. No grid limits the filaments, and there is no wall.
#pragma once

#include <array>

#include "diagnostics/tracers.hpp"
#include "model/plan.hpp"
#include "model/studies.hpp"
#include "models/planar/flow/resolution.hpp"

namespace strobeam::flow {

inline constexpr auto name = "flow";
inline constexpr auto help =
    "follows the flow to solver.tolerance, and draws filaments at any resolution";
inline constexpr auto example = "solver.tolerance=0.03";
/// No other scheme takes these.
inline constexpr std::array own_settings{"solver.tolerance", "flow.spacing", "flow.mesh",
                                         "flow.step",        "flow.angles",  "tracers.r",
                                         "tracers.v"};

/// Its steps, memory and time are those of the first resolution.
class FlowPlan final : public Plan {
 public:
  explicit FlowPlan(Settings of, const PlanOptions& options = {});

  Problem problem;
  Resolution resolution;
  TracerPoints tracers;

  [[nodiscard]] std::unique_ptr<Solver> solver(const SolverContext& context) const override;
  [[nodiscard]] Needs needs(int ranks) const override;
  [[nodiscard]] std::string memory_cure(int ranks, const FitsMemory& fits) const override;
  [[nodiscard]] std::optional<double> seconds_on(int cores) const override;
  void check_stored(const std::filesystem::path& folder, const std::string& checksum,
                    const std::map<std::string, Index>& records) const override;

 private:
  Workload work_;
};

std::string resolution_text(const Resolution& resolution);

/// Each level refines the step and the angles and, if `in_space`, the spacing and the mesh.
Ladder ladder(const Settings& settings, int levels, bool in_space);

}  // namespace strobeam::flow
