#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>
#include <random>

#include "base/lower_root.hpp"
#include "particles/particles.hpp"

namespace strobeam {

struct ParticleMoments {
  double weight = 0;
  Eigen::Vector4d mean = Eigen::Vector4d::Zero();
  double delta_mean = 0;
  double spread = 0;  ///< The rms of delta.
  Eigen::Vector4d dispersion = Eigen::Vector4d::Zero();
  /// The `lower_root` of the covariance without the dispersion.
  Eigen::Matrix4d shape = Eigen::Matrix4d::Zero();

  explicit ParticleMoments(const Particles& particles) {
    const auto point = [&](Index k) { return Eigen::Vector4d(particles.points[k].data()); };
    for (Index k = 0; k < particles.size(); ++k) {
      weight += particles.weights[k];
      mean += particles.weights[k] * (point(k) - point(0));
    }
    mean = point(0) + mean / weight;
    RunningSpread deltas;
    for (Index k = 0; k < std::ssize(particles.deltas); ++k)
      deltas.add(particles.deltas[k], particles.weights[k]);
    delta_mean = deltas.mean;
    spread = deltas.rms();
    for (Index k = 0; spread > 0 && k < particles.size(); ++k)
      dispersion += particles.weights[k] / deltas.squares * (particles.deltas[k] - delta_mean) *
                    (point(k) - mean);
    Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();
    for (Index k = 0; k < particles.size(); ++k)
      covariance += particles.weights[k] / weight * betatron(particles, k) *
                    betatron(particles, k).transpose();
    shape = lower_root(covariance);
  }

  /// A particle less the mean, and less its dispersion.
  [[nodiscard]] Eigen::Vector4d betatron(const Particles& particles, Index k) const {
    const Eigen::Vector4d about_mean = Eigen::Vector4d(particles.points[k].data()) - mean;
    return spread > 0 ? about_mean - dispersion * (particles.deltas[k] - delta_mean) : about_mean;
  }

  /// Takes that to coordinates whose covariance is 1.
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
  std::vector<double> deltas;
  Index distinct = 0;
  double due = 0.5;
  for (const Index k : order) {
    due += std::max(particles.weights[k], 0.0) / total * static_cast<double>(count);
    const Index copies = std::min(static_cast<Index>(due), count) - std::ssize(points);
    points.insert(points.end(), copies, particles.points[k]);
    if (!particles.deltas.empty()) deltas.insert(deltas.end(), copies, particles.deltas[k]);
    distinct += static_cast<Index>(copies > 0);
  }
  particles.points = std::move(points);
  particles.deltas = std::move(deltas);
  particles.weights.assign(count, wanted.weight / static_cast<double>(count));
  const ParticleMoments drawn(particles);
  const Eigen::Matrix4d map = wanted.shape * drawn.to_unit();
  for (Index k = 0; k < count; ++k) {
    Eigen::Vector4d z = wanted.mean + map * drawn.betatron(particles, k);
    if (drawn.spread > 0) {
      const double from_mean =
          (particles.deltas[k] - drawn.delta_mean) * wanted.spread / drawn.spread;
      particles.deltas[k] = wanted.delta_mean + from_mean;
      z += wanted.dispersion * from_mean;
    }
    Eigen::Vector4d::Map(particles.points[k].data()) = z;
  }
  return distinct;
}

}  // namespace strobeam
