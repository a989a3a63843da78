#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>
#include <optional>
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
};

/// The mean and the `lower_root` of the covariance, of particles that have places.
struct BunchSpread {
  using Vector = Eigen::Vector<double, 6>;
  double weight = 0;
  Vector mean = Vector::Zero();
  Eigen::Matrix<double, 6, 6> root = decltype(root)::Zero();

  static Vector point(const Particles& particles, Index k) {
    const auto& [x, px, y, py] = particles.points[k];
    return {x, px, y, py, particles.places[k], particles.deltas.empty() ? 0 : particles.deltas[k]};
  }

  explicit BunchSpread(const Particles& particles) {
    for (Index k = 0; k < particles.size(); ++k) {
      weight += particles.weights[k];
      mean += particles.weights[k] * (point(particles, k) - point(particles, 0));
    }
    mean = point(particles, 0) + mean / weight;
    for (Index k = 0; k < particles.size(); ++k) {
      const Vector apart = point(particles, k) - mean;
      root += particles.weights[k] / weight * apart * apart.transpose();
    }
    root = lower_root(root);
  }

  /// Gives other particles this mean and covariance.
  void impose_on(Particles& particles) const {
    const BunchSpread drawn(particles);
    const decltype(root) map = root * to_unit(drawn.root);
    for (Index k = 0; k < particles.size(); ++k) {
      const Vector u = mean + map * (point(particles, k) - drawn.mean);
      particles.points[k] = {u[0], u[1], u[2], u[3]};
      std::tie(particles.places[k], particles.deltas[k]) = std::pair{u[4], u[5]};
    }
  }
};

/// So many particles of equal weight, with the same mean and covariance. Returns how many of them
/// are distinct.
inline Index resample(Particles& particles, Index count) {
  const ParticleMoments wanted(particles);
  const auto of_bunch =
      particles.places.empty() ? std::nullopt : std::optional(BunchSpread(particles));
  // Neighbours in the list may be mirror images, or lie in a row, so they are taken in no order.
  std::vector<Index> order(particles.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937_64(count));
  double total = 0;
  for (const double weight : particles.weights) total += std::max(weight, 0.0);
  std::vector<std::array<double, 4>> points;
  std::vector<double> deltas;
  std::vector<double> places;
  Index distinct = 0;
  double due = 0.5;
  for (const Index k : order) {
    due += std::max(particles.weights[k], 0.0) / total * static_cast<double>(count);
    const Index copies = std::min(static_cast<Index>(due), count) - std::ssize(points);
    points.insert(points.end(), copies, particles.points[k]);
    if (!particles.deltas.empty()) deltas.insert(deltas.end(), copies, particles.deltas[k]);
    if (of_bunch) places.insert(places.end(), copies, particles.places[k]);
    distinct += static_cast<Index>(copies > 0);
  }
  particles.points = std::move(points);
  particles.deltas = std::move(deltas);
  particles.places = std::move(places);
  particles.weights.assign(count, wanted.weight / static_cast<double>(count));
  if (of_bunch) {
    of_bunch->impose_on(particles);
    return distinct;
  }

  const ParticleMoments drawn(particles);
  const Eigen::Matrix4d map = wanted.shape * to_unit(drawn.shape);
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
