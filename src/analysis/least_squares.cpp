#include "analysis/least_squares.hpp"

#include <unsupported/Eigen/NonLinearOptimization>

namespace strobeam {
namespace {

/// In the form that Eigen's port of MINPACK wants. Its unknowns are in scales from the start.
struct ScaledMisses {
  const Misses& misses;
  const std::vector<double>& start;
  const std::vector<double>& scales;
  int count;

  [[nodiscard]] std::vector<double> point(const Eigen::VectorXd& steps) const {
    std::vector<double> all = start;
    for (Eigen::Index k = 0; k < steps.size(); ++k) all[k] += scales[k] * steps[k];
    return all;
  }
  [[nodiscard]] int values() const { return count + static_cast<int>(start.size()); }

  int operator()(const Eigen::VectorXd& steps, Eigen::VectorXd& found) const {
    constexpr double pull_to_start = 1e-7;
    found << Eigen::VectorXd::Map(misses(point(steps)).data(), count), pull_to_start * steps;
    return 0;
  }
  int df(const Eigen::VectorXd& steps, Eigen::MatrixXd& derivatives) const {
    constexpr double nudge = 1e-5;
    Eigen::VectorXd here(values());
    Eigen::VectorXd there(values());
    (*this)(steps, here);
    for (Eigen::Index k = 0; k < steps.size(); ++k) {
      (*this)(steps + nudge * Eigen::VectorXd::Unit(steps.size(), k), there);
      derivatives.col(k) = (there - here) / nudge;
    }
    return 0;
  }
};

}  // namespace

std::vector<double> least_squares(const Misses& misses, const std::vector<double>& start,
                                  const std::vector<double>& scales) {
  ScaledMisses scaled{misses, start, scales, static_cast<int>(misses(start).size())};
  Eigen::LevenbergMarquardt<ScaledMisses> solver(scaled);
  solver.parameters.maxfev = 60;
  solver.parameters.factor = 1;
  solver.parameters.ftol = 1e-5;
  Eigen::VectorXd steps = Eigen::VectorXd::Zero(std::ssize(start));
  solver.minimize(steps);
  return scaled.point(steps);
}

}  // namespace strobeam
