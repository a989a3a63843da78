// Markers are drawn from a bell with the beam's own mean and covariance, and weighted by the
// formula over the bell. The bell is found by drawing from a guess, and fitting it to what was
// drawn.
#include "four_d/beam/formula_beam.hpp"

#include <fmt/ranges.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>

#include "core/fail.hpp"
#include "four_d/beam/quiet_points.hpp"
#include "four_d/beam/standard_beam.hpp"

namespace strobeam::four_d {
namespace {

constexpr double least_size = 1e-10;
constexpr double greatest_size = 1e3;

struct WeightedPoint {
  Vector4 z = Vector4::Zero();
  double weight = 0;
};

/// Student's distribution in each plane, whose tails are heavier than any usual beam's. The weight
/// is one over its density.
std::array<Expression, 5> bell(Symmetry symmetry) {
  constexpr double freedom = 8;
  const auto point = Expression::variables();
  std::array<Expression, 5> drawn{0, 0, 0, 0, 1};
  for (const Index plane : {0, 1}) {
    const Expression beyond = 1 - point.at(2 + plane);
    const Expression base = 1 / sqrt(sqrt(beyond));
    std::ranges::copy(
        on_circle(sqrt(freedom * (base - 1)), angle_ranges(symmetry).at(plane) * point.at(plane)),
        drawn.begin() + 2 * plane);
    drawn[4] = drawn[4] * (2 * std::numbers::pi * base / beyond);
  }
  return drawn;
}

std::vector<WeightedPoint> bell_points(std::uint32_t seed, Index count) {
  const Program program(bell(Symmetry::none));
  const CubeSequence sequence = sobol_sequence(seed);
  std::vector<WeightedPoint> points(count);
  for (Index k = 0; k < count; ++k) {
    const FormulaResults found = program(sequence[k]);
    points[k] = {Vector4(found.data()), found[4]};
  }
  return points;
}

struct Fit {
  double integral = 0;
  Vector4 mean = Vector4::Zero();
  Matrix4 covariance = Matrix4::Zero();
  double effective_points = 0;

  explicit Fit(const std::vector<WeightedPoint>& points) {
    double most = 0;
    for (const WeightedPoint& point : points) most = std::max(most, point.weight);
    if (!(most > 0)) return;
    double sum = 0;
    double squares = 0;
    for (const auto& [z, weight] : points) {
      sum += weight / most;
      squares += std::pow(weight / most, 2);
      mean += weight / most * z;
    }
    mean /= sum;
    for (const auto& [z, weight] : points)
      covariance += weight / most / sum * (z - mean) * (z - mean).transpose();
    integral = most * sum / static_cast<double>(points.size());
    effective_points = sum * sum / squares;
  }
};

class FormulaBeam final : public Beam {
 public:
  FormulaBeam(const Formula& f0, std::string where, const Names& names)
      : f0_(f0), where_(std::move(where)), names_(fmt::format("{}", fmt::join(names, ", "))) {
    has_exact_moments = false;
    reach = 4;
    search();
    settle();
    find_symmetry();
    own_centre_ = centre;
  }

  [[nodiscard]] double integral() const { return integral_; }
  [[nodiscard]] bool has_density() const override { return true; }
  [[nodiscard]] double density(const Vector4& u) const override {
    return value(own_centre_ + shape * u) * volume_ / integral_;
  }

  [[nodiscard]] Recipe recipe(const Draw& draw) const override {
    Recipe recipe{sobol_sequence(draw.seed), bell(draw.symmetry)};
    auto& [u0, u1, u2, u3, weight] = recipe.marker;
    const auto z = mapped(shape, std::array{u0, u1, u2, u3}, own_centre_);
    const Expression f = f0_.expression().of({z.begin(), z.end()});
    weight = where(f < 0, NAN, weight * f * (volume_ / integral_));
    return recipe;
  }

 private:
  [[nodiscard]] double value(const Vector4& z) const {
    const double f = f0_(z[0], z[1], z[2], z[3]);
    if (f >= 0) return f;
    refuse(
        "{} is negative at ({}) = ({:.3g}, {:.3g}, {:.3g}, {:.3g}); write max(0, ...) "
        "around it",
        where_, names_, z[0], z[1], z[2], z[3]);
  }

  /// Looks evenly in the logarithm of each coordinate.
  void search() {
    std::vector<WeightedPoint> points;
    const CubeSequence sequence = sobol_sequence(1);
    for (Index k = 0; k < Index{1} << 18; ++k) {
      const Variables point = sequence[k];
      Vector4 z;
      for (Index a = 0; a < 4; ++a) {
        const double side = 2 * point.at(a) - 1;
        z[a] =
            std::copysign(least_size * std::pow(greatest_size / least_size, std::abs(side)), side);
      }
      const double f = value(z);
      if (f > 0) points.push_back({z, f * std::abs(z.prod())});
    }
    const Fit fit(points);
    if (fit.effective_points == 0) {
      refuse(
          "{} is zero wherever it was tried; write it about the origin, and move it with "
          "beam.x_mean and the like",
          where_);
    }
    centre = fit.mean;
    shape = (fit.covariance.diagonal() + fit.mean.cwiseAbs2() / 16).cwiseSqrt().asDiagonal();
  }

  [[nodiscard]] Fit fit_in_bell(std::uint32_t seed, Index count, double wider) const {
    std::vector<WeightedPoint> points;
    for (auto [u, weight] : bell_points(seed, count)) {
      u *= wider;
      points.push_back({u, weight * std::pow(wider, 4) * value(centre + shape * u)});
    }
    return Fit(points);
  }

  void settle() {
    constexpr std::uint32_t most_rounds = 60;
    constexpr double enough_points = 100;
    Index count = 1 << 14;
    for (std::uint32_t round = 0; round < most_rounds; ++round) {
      // Now and then a wider bell looks for parts of the beam that this one has missed.
      Fit fit = fit_in_bell(100 + round, count, 1);
      if (fit.effective_points > enough_points) {
        const Fit wide = fit_in_bell(200 + round, 4 * count, 3);
        if (wide.covariance.trace() > 2 * fit.covariance.trace()) fit = wide;
      }
      if (fit.effective_points < enough_points && round % 8 == 7 && count < 1 << 18) count *= 2;
      if (fit.effective_points == 0) continue;
      const double trust = fit.effective_points > enough_points ? 1 : 0.8;
      const Matrix4 blend = trust * fit.covariance + (1 - trust) * Matrix4::Identity();
      integral_ = fit.integral * std::abs(shape.determinant());
      centre += shape * fit.mean;
      shape = shape * Matrix4(blend.llt().matrixL());
      volume_ = std::abs(shape.determinant());
      if (!(shape.norm() < 1e3 * greatest_size)) break;
      if (trust == 1 && (blend - Matrix4::Identity()).norm() + fit.mean.norm() < 0.5) return;
    }
    refuse(
        "{} has no clear rms size; it must fall off quickly in each of {}, and be no thin "
        "shell",
        where_, names_);
  }

  void find_symmetry() {
    const auto is_even_under = [&](const Vector4& signs) {
      return std::ranges::all_of(bell_points(2, 1 << 14), [&](const WeightedPoint& point) {
        const Vector4 z = centre + shape * point.z;
        const double f = value(z);
        return std::abs(value(z.cwiseProduct(signs)) - f) <= 1e-9 * f;
      });
    };
    if (!is_even_under({-1, -1, -1, -1})) return;
    symmetry = is_even_under({-1, -1, 1, 1}) ? Symmetry::each_plane : Symmetry::point;
    centre.setZero();
    if (symmetry == Symmetry::each_plane) shape.block<2, 2>(2, 0).setZero();
  }

  Formula f0_;
  std::string where_;
  std::string names_;
  Vector4 own_centre_;  ///< In the formula's coordinates, wherever the beam is moved to.
  double integral_ = 1;
  double volume_ = 1;
};

}  // namespace

Formula f0_formula(const Settings& settings, const Names& names) {
  return {settings.text("beam.f0"),
          {names.begin(), names.end()},
          settings.where("beam.f0"),
          settings.names()};
}

FoundBeam formula_beam(const Settings& settings, const Names& names) {
  auto beam =
      std::make_unique<FormulaBeam>(f0_formula(settings, names), settings.where("beam.f0"), names);
  const double integral = beam->integral();
  return {std::move(beam), integral};
}

}  // namespace strobeam::four_d
