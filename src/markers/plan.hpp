#pragma once

#include "diagnostics/tracers.hpp"
#include "markers/report.hpp"
#include "model/plan.hpp"

namespace strobeam::markers {

inline constexpr std::string_view tracer_z_key = "tracers.z";
inline constexpr std::string_view tracer_delta_key = "tracers.delta";

/// The settings of the solver, which every model in four dimensions has.
std::vector<Setting> solver_settings(std::string_view tolerance_help, std::string_view step_help);

class MarkerPlan final : public Plan {
 public:
  /// `said` is what the model has to tell the user so far.
  MarkerPlan(Settings of, Problem to_solve, Remarks said);

  [[nodiscard]] std::unique_ptr<Solver> solver(const SolverContext& context) const override;
  [[nodiscard]] Needs needs(int ranks) const override;
  [[nodiscard]] std::string memory_cure(int ranks, const FitsMemory& fits) const override;
  [[nodiscard]] std::optional<double> seconds_on(int cores) const override;

  void check_stored(const std::filesystem::path& folder, const std::string& checksum,
                    const std::map<std::string, Index>& records) const override;

  [[nodiscard]] bool single() const { return settings.text("solver.precision") == "single"; }

  Problem problem;
  Resolution resolution;  ///< The first.
  PictureBox box;
  TracerPoints tracers;

 private:
  [[nodiscard]] std::vector<double> placed_snapshots(double step) const;
};

}  // namespace strobeam::markers
