#pragma once

#include "markers/report.hpp"
#include "model/studies.hpp"
#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

/// In a box a coarser mesh would have the same cells as its companions.
inline constexpr double coarsest_in_a_box = 0.1;

std::vector<Variable> history_columns(const Scales& scales, bool in_box);

/// A plasma's sizes barely change, so it is judged by its field, and told by its modes.
class PlasmaReport final : public markers::TransverseReport {
 public:
  explicit PlasmaReport(Plasma of) : plasma(std::move(of)) {}

  [[nodiscard]] markers::Promise promise() const override {
    // An instability makes the field's error grow faster than any power of time.
    return {.covers_field = true, .forecast_margin = 1.6};
  }
  [[nodiscard]] double distance(const markers::Problem& problem, const markers::Observation& one,
                                const markers::Observation& reference) const override;
  [[nodiscard]] Sizes first_sizes(const markers::Problem& problem, double tolerance,
                                  double images) const override;
  [[nodiscard]] Table history(const markers::Problem& problem) const override;
  [[nodiscard]] std::vector<double> row(const markers::Problem& problem, double time,
                                        const markers::Observation& observed,
                                        double error_estimate) const override;
  [[nodiscard]] markers::PictureBox box(const markers::Problem& problem,
                                        const Settings& settings) const override;
  [[nodiscard]] Table pictures_table(const markers::Problem& problem, const Settings& settings,
                                     const markers::PictureBox& box) const override;
  [[nodiscard]] markers::Pictures pictures(const markers::Problem& problem, const Table& table,
                                           const markers::PictureBox& box,
                                           const markers::ObservedMarkers& markers) const override;

  Plasma plasma;
};

inline Variable density_variable(const Scales& scales) {
  return {"density", "n, the integral of f over vx and vy", scales.unit("m-3")};
}

/// The norms of the difference in the field, weighted by the reference's density.
Comparison compare_fields(const std::filesystem::path& run, const std::filesystem::path& reference);

/// The density, or f if the options name a slice through the velocities.
DrawnSample sample_plasma(const std::filesystem::path& folder, const SampleOptions& options,
                          const Hardware& hardware);

}  // namespace strobeam::magnetised
