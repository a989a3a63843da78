#include "markers/beam/maxwell_rule.hpp"
#include "base/portable.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace strobeam::markers {
namespace {

/// Its angles are zero.
std::vector<VelocityNode> speeds_of(int count) {
  // The Gauss-Laguerre rule in speed^2 / 2, by Golub and Welsch (Math. Comp. 23, 1969).
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> jacobi;
  jacobi.computeFromTridiagonal(Eigen::VectorXd::LinSpaced(count, 1, 2 * count - 1),
                                Eigen::VectorXd::LinSpaced(count - 1, 1, count - 1));
  std::vector<VelocityNode> nodes(count);
  for (int k = 0; k < count; ++k)
    nodes[k] = {std::sqrt(2 * jacobi.eigenvalues()[k]), 0,
                std::pow(jacobi.eigenvectors()(0, k), 2)};
  return nodes;
}

void add_circle(std::vector<VelocityNode>& rule, const VelocityNode& node, int angles) {
  for (int k = 0; k < angles; ++k)
    rule.push_back({node.speed, full_turn * (k + 0.25) / angles, node.weight / angles});
}

}  // namespace

std::vector<VelocityNode> maxwell_rule(RuleSize size) {
  std::vector<VelocityNode> rule;
  for (const VelocityNode& node : speeds_of(size.speeds)) add_circle(rule, node, size.angles);
  return rule;
}

std::vector<VelocityNode> maxwell_rule_for(double k, double error, double most_nodes,
                                           RuleSize least) {
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  // Gauss's remainder, for the mean of J0(k v).
  const auto error_of = [&](int n) {
    return std::pow(std::pow(k * k / 2, n) * factorial(n) / factorial(2 * n), 2);
  };
  for (;; error *= 2) {
    int speeds = least.speeds;
    while (speeds < most_speeds && error_of(speeds) > error) ++speeds;
    std::vector<VelocityNode> rule;
    for (const VelocityNode& node : speeds_of(speeds)) {
      // With n angles a circle is wrong by 2 J_n(k v), which is below 2 (k v / 2)^n / n!.
      constexpr int most_angles = 64;
      int angles = std::max(2, least.angles);
      while (angles < most_angles &&
             2 * node.weight *
                     std::min(1.0, std::pow(k * node.speed / 2, angles) / factorial(angles)) >
                 error)
        ++angles;
      add_circle(rule, node, angles);
    }
    if (static_cast<double>(rule.size()) <=
        std::max(most_nodes, least.speeds * std::max(2.0, 1.0 * least.angles)))
      return rule;
  }
}

}  // namespace strobeam::markers
