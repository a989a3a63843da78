#include "markers/beam/formula_beam.hpp"

#include <fmt/ranges.h>

#include <Eigen/Cholesky>
#include <Eigen/SVD>
#include <algorithm>

#include "base/fail.hpp"
#include "markers/beam/recipe.hpp"

namespace strobeam::markers {
namespace {

using finder::Part;

class FormulaBeam final : public Beam {
 public:
  FormulaBeam(Formula f0, std::string where, const Names& names, std::vector<Part> parts)
      : f0_(std::move(f0)),
        where_(std::move(where)),
        names_(fmt::format("{}", fmt::join(names, ", "))),
        parts_(std::move(parts)),
        whole_(finder::joined(parts_)) {
    has_exact_moments = false;
    is_formula = true;
    measure();
    centre = whole_.centre;
    shape = whole_.axes;
    find_scales();
  }

  [[nodiscard]] double integral() const { return whole_.mass; }
  [[nodiscard]] bool has_density() const override { return true; }
  [[nodiscard]] double density(const PhaseVector& u) const override {
    return value(whole_.centre + whole_.axes * u) * to_unit();
  }

  [[nodiscard]] Recipe recipe(const Draw& draw) const override {
    Recipe recipe{sobol_sequence(draw.seed),
                  mixture().draw(are_centred_ ? draw.symmetry : Symmetry::none)};
    auto& [u0, u1, u2, u3, weight] = recipe.marker;
    const auto z = mapped(whole_.axes, std::array{u0, u1, u2, u3}, whole_.centre);
    const Expression f = f0_.expression().of({z.begin(), z.end()});
    weight = where(f < 0, NAN, weight * f * to_unit());
    return recipe;
  }

 private:
  [[nodiscard]] double to_unit() const { return std::abs(whole_.axes.determinant()) / whole_.mass; }

  [[nodiscard]] Mixture mixture() const {
    std::vector<Part> seen(parts_.size());
    std::ranges::transform(parts_, seen.begin(),
                           [&](const Part& part) { return part.seen_from(whole_); });
    return Mixture(seen);
  }

  [[nodiscard]] double value(const PhaseVector& z) const {
    const double f = f0_(z[0], z[1], z[2], z[3]);
    if (f >= 0) return f;
    refuse(
        "{} is negative at ({}) = ({:.3g}, {:.3g}, {:.3g}, {:.3g}); write max(0, ...) "
        "around it",
        where_, names_, z[0], z[1], z[2], z[3]);
  }

  /// Finds the moments of the whole, and its symmetry.
  void measure() {
    constexpr Index count = 1 << 15;
    const Program draw(mixture().draw(Symmetry::none));
    const CubeSequence sequence = sobol_sequence(1);
    double sum = 0;
    PhaseVector mean = PhaseVector::Zero();
    PhaseMatrix second = PhaseMatrix::Zero();
    symmetry = Symmetry::each_plane;
    for (Index k = 0; k < count; ++k) {
      const FormulaResults drawn = draw(sequence[k]);
      const PhaseVector u(drawn.data());
      const PhaseVector z = whole_.centre + whole_.axes * u;
      const double f = value(z);
      const auto is_even_under = [&](const PhaseVector& signs) {
        return std::abs(value(z.cwiseProduct(signs)) - f) <= 1e-9 * f;
      };
      if (symmetry == Symmetry::each_plane && !is_even_under({-1, -1, 1, 1}))
        symmetry = Symmetry::point;
      if (symmetry != Symmetry::none && !is_even_under({-1, -1, -1, -1})) symmetry = Symmetry::none;
      const double weight = f * to_unit() * drawn[4];
      sum += weight;
      mean += weight * u;
      second += weight * u * u.transpose();
    }
    mean /= sum;
    const PhaseMatrix root = (second / sum - mean * mean.transpose()).llt().matrixL();
    whole_ = {whole_.centre + whole_.axes * mean, whole_.axes * root, whole_.mass * sum / count};
    if (parts_.size() == 1) parts_[0] = whole_;
    if (symmetry != Symmetry::none) impose_symmetry();
  }

  /// Markers are quietest if they are drawn on one side only, which needs symmetric bells.
  void impose_symmetry() {
    const auto symmetric = [&](const Part& part) {
      PhaseMatrix covariance = part.covariance();
      if (symmetry == Symmetry::each_plane) covariance.block<2, 2>(2, 0).setZero();
      return Part{PhaseVector::Zero(), covariance.llt().matrixL(), part.mass};
    };
    whole_ = symmetric(whole_);
    are_centred_ = std::ranges::all_of(parts_, [&](const Part& part) {
      const Part seen = part.seen_from(symmetric(part));
      return seen.centre.norm() + (seen.covariance() - PhaseMatrix::Identity()).norm() < 1;
    });
    if (are_centred_) std::ranges::transform(parts_, parts_.begin(), symmetric);
  }

  /// A part's own field goes as the square of its charge.
  void find_scales() {
    constexpr std::array positions{0, 2};
    const auto section = [&](const Part& part) {
      return Eigen::Matrix2d(part.covariance()(positions, positions).llt().matrixL());
    };
    const Eigen::Matrix2d inverse = section(whole_).inverse();
    reach = 4;
    for (const Part& part : parts_) {
      const double share = part.mass / whole_.mass;
      if (share < 0.005) continue;
      const Eigen::Vector2d sizes = (inverse * section(part)).jacobiSvd().singularValues();
      const PhaseVector offset = part.centre - whole_.centre;
      reach = std::max(reach, (inverse * offset(positions)).norm() + 2 * sizes[0]);
      finest = std::min(finest, 1.2 * sizes[1] / std::sqrt(std::sqrt(share)));
    }
  }

  Formula f0_;
  std::string where_;
  std::string names_;
  std::vector<Part> parts_;
  Part whole_;  ///< In the formula's coordinates, wherever the beam is moved to.
  bool are_centred_ = false;
};

}  // namespace

Formula f0_formula(const Settings& settings, const Names& names) {
  return {settings.text("beam.f0"),
          {names.begin(), names.end()},
          settings.where("beam.f0"),
          settings.names()};
}

FoundBeam formula_beam(const Settings& settings, const Names& names, Remarks& remarks) {
  const Formula f0 = f0_formula(settings, names);
  const std::string where = settings.where("beam.f0");
  const std::vector<Part> parts =
      parts_of(f0.expression(), names, settings.number("solver.tolerance"), where, remarks);
  auto beam = std::make_unique<FormulaBeam>(f0, where, names, parts);
  const double integral = beam->integral();
  return {std::move(beam), integral, parts};
}

}  // namespace strobeam::markers
