#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>
#include <random>

#include "particles/particles.hpp"

namespace strobeam {

struct ParticleMoments {
  double weight = 0;
  Eigen::Vector4d mean = Eigen::Vector4d::Zero();
  /// The lower triangle whose square is the covariance. A coordinate that follows from the earlier
  /// ones has a column of zeros.
  Eigen::Matrix4d shape = Eigen::Matrix4d::Zero();

  explicit ParticleMoments(const Particles& particles) {
    const auto point = [&](Index k) { return Eigen::Vector4d(particles.points[k].data()); };
    for (Index k = 0; k < particles.size(); ++k) {
      weight += particles.weights[k];
      mean += particles.weights[k] * (point(k) - point(0));
    }
    mean = point(0) + mean / weight;
    Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();
    for (Index k = 0; k < particles.size(); ++k)
      covariance +=
          particles.weights[k] / weight * (point(k) - mean) * (point(k) - mean).transpose();
    Eigen::Matrix4d rest = covariance;
    for (Index a = 0; a < 4; ++a) {
      constexpr double rounding = 1e-13;
      if (rest(a, a) <= rounding * covariance(a, a)) continue;
      shape.col(a).tail(4 - a) = rest.col(a).tail(4 - a) / std::sqrt(rest(a, a));
      rest -= shape.col(a) * shape.col(a).transpose();
    }
  }

  /// Takes a point, less the mean, to coordinates whose covariance is 1.
  [[nodiscard]] Eigen::Matrix4d to_unit() const {
    const Eigen::Vector4d is_free = (shape.diagonal().array() > 0).cast<double>();
    const Eigen::Matrix4d filled =
        shape + Eigen::Matrix4d((Eigen::Vector4d::Ones() - is_free).asDiagonal());
    return is_free.asDiagonal() * filled.inverse();
  }
};

/// So many particles of equal weight, with the same mean and covariance. Returns how many of them
/// are distinct.
inline Index resample(Particles& particles, Index count) {
  const ParticleMoments wanted(particles);
  // Neighbours in the list may be mirror images, or lie in a row, so they are taken in no order.
  std::vector<Index> order(particles.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937_64(count));
  double total = 0;
  for (const double weight : particles.weights) total += std::max(weight, 0.0);
  std::vector<std::array<double, 4>> points;
  Index distinct = 0;
  double due = 0.5;
  for (const Index k : order) {
    due += std::max(particles.weights[k], 0.0) / total * static_cast<double>(count);
    const Index copies = std::min(static_cast<Index>(due), count) - std::ssize(points);
    points.insert(points.end(), copies, particles.points[k]);
    distinct += static_cast<Index>(copies > 0);
  }
  particles.points = std::move(points);
  particles.weights.assign(count, wanted.weight / static_cast<double>(count));
  const ParticleMoments drawn(particles);
  const Eigen::Matrix4d map = wanted.shape * drawn.to_unit();
  for (auto& point : particles.points)
    Eigen::Vector4d::Map(point.data()) =
        wanted.mean + map * (Eigen::Vector4d(point.data()) - drawn.mean);
  return distinct;
}

}  // namespace strobeam
