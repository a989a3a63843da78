#pragma once

#include <array>

#include "models/planar/beam/chart.hpp"

namespace strobeam::flow {

/// Takes the coordinates w, in which the markers are evenly spaced, to the beam's own.
class LatticeMap {
 public:
  LatticeMap(const Chart& chart, bool graded) {
    // A lattice in line with a straight edge, or with a thin beam, would see it in steps.
    constexpr double askew = 0.5535743588970452;  // Its tangent is the golden ratio's inverse.
    if (chart.survey.hard_edge || (chart.aspect() > 1.01 && !graded)) {
      const Matrix metric = chart.axes.transposed() * chart.axes;
      const double along_beam = std::atan2(2 * metric.b, metric.a - metric.d) / 2;
      turn_ = Matrix::to_laboratory(askew - along_beam);
    }
    if (!graded) return;
    const Moments& m = chart.cover.moments;
    const auto width = [&](double second, double fourth) {
      const double kurtosis = fourth * m.mass / (second * second);
      return kurtosis > 2.6 && kurtosis < 4 ? std::sqrt(second / m.mass) : 0;
    };
    widths_ = {width(m.xi1_xi1, m.fourth[0]), width(m.xi2_xi2, m.fourth[4])};
  }

  [[nodiscard]] PhasePoint to_beam(PhasePoint w) const {
    return turn_ * along_axes(w, [](double x) { return std::sinh(x); });
  }
  [[nodiscard]] PhasePoint to_lattice(PhasePoint u) const {
    return along_axes(turn_.transposed() * u, [](double x) { return std::asinh(x); });
  }
  /// du/dw, at u.
  [[nodiscard]] double area_at(PhasePoint u) const {
    const auto stretch = [](double x, double width) {
      return width > 0 ? std::sqrt(1 + x * x / (width * width)) : 1;
    };
    return stretch(u.r, widths_[0]) * stretch(u.v, widths_[1]);
  }

 private:
  template <class Function>
  [[nodiscard]] PhasePoint along_axes(PhasePoint point, const Function& function) const {
    const auto one = [&](double x, double width) {
      return width > 0 ? width * function(x / width) : x;
    };
    return {one(point.r, widths_[0]), one(point.v, widths_[1])};
  }

  Matrix turn_ = Matrix::identity();
  std::array<double, 2> widths_{};  ///< u = width sinh(w / width); zero for u = w.
};

}  // namespace strobeam::flow
