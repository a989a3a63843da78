#pragma once

#include "markers/report.hpp"
#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

std::vector<Variable> history_columns();

/// A plasma's sizes barely change, so it is judged by its field, and told by its modes.
class PlasmaReport final : public four_d::Report {
 public:
  explicit PlasmaReport(Plasma of) : plasma(std::move(of)) {}

  [[nodiscard]] four_d::Promise promise() const override {
    // An instability makes the field's error grow faster than any power of time.
    return {.covers_field = true, .forecast_margin = 1.6};
  }
  [[nodiscard]] double distance(const four_d::Problem& problem, const four_d::Look& one,
                                const four_d::Look& reference) const override;
  [[nodiscard]] Sizes first_sizes(const four_d::Problem& problem, double tolerance,
                                  double images) const override;
  [[nodiscard]] Table history(const four_d::Problem& problem) const override;
  [[nodiscard]] std::vector<double> row(const four_d::Problem& problem, double time,
                                        const four_d::Look& look,
                                        double error_estimate) const override;
  [[nodiscard]] four_d::PictureBox box(const four_d::Problem& problem,
                                       const Settings& settings) const override;
  [[nodiscard]] Table pictures_table(const four_d::Problem& problem, const Settings& settings,
                                     const four_d::PictureBox& box) const override;
  [[nodiscard]] four_d::Pictures pictures(const four_d::Problem& problem, const Table& table,
                                          const four_d::PictureBox& box,
                                          const four_d::Track::Visit& visit) const override;

  Plasma plasma;
};

inline Variable density_variable() {
  return {"density", "n, the integral of f over vx and vy"};
}

}  // namespace strobeam::magnetised
