#include "markers/beam/standard_beam.hpp"

#include <algorithm>
#include <numbers>

#include "markers/beam/recipe.hpp"

namespace strobeam::markers {
namespace {

using std::numbers::pi;

enum class Kind { kv, waterbag, parabolic, gaussian, semi_gaussian };

/// A radius in a plane.
struct Ring {
  Expression radius;
  Expression weight = 1;
};

/// A Gaussian is sampled too wide, so that its tail has markers.
Ring gaussian_ring(const Expression& share, const Draw& draw) {
  const double wider_squared = draw.wants_tails ? 1.5 * 1.5 : 1.3 * 1.3;
  const Expression log_beyond = log(1 - share);
  return {sqrt(-2 * wider_squared * log_beyond),
          wider_squared * exp((wider_squared - 1) * log_beyond)};
}

class StandardBeam final : public Beam {
 public:
  StandardBeam(Kind kind, const std::array<PlaneSizes, 2>& sizes) : kind_(kind) {
    const auto block = [](const PlaneSizes& plane) {
      return Matrix{plane.rms, 0, plane.slope, plane.emittance / plane.rms};
    };
    shape = uncoupled(block(sizes[0]), block(sizes[1]));
    symmetry = Symmetry::each_plane;
    is_kv = kind == Kind::kv;
    has_edge = kind == Kind::kv || kind == Kind::semi_gaussian;
    reach = kind == Kind::gaussian ? 4 : kind == Kind::kv ? 2.6 : 3.2;
  }

  [[nodiscard]] Recipe recipe(const Draw& draw) const override {
    const auto point = Expression::variables();
    const auto [in_x, in_y] = angle_ranges(draw.symmetry);
    const double in_position = in_x * in_y / (2 * pi);
    if (is_cold(0) && is_cold(1)) {
      const auto [radius, weight] = ring_in_position(point[0], draw);
      const auto [x, y] = on_circle(radius, in_position * point[1]);
      return {golden_lattice(draw.seed, draw.count), {x, 0, y, 0, weight}};
    }
    if (kind_ == Kind::semi_gaussian) {
      const Ring speed = gaussian_ring(point[2], draw);
      const auto [x, y] = on_circle(2 * sqrt(point[0]), in_position * point[1]);
      const auto [px, py] = on_circle(speed.radius, 2 * pi * point[3]);
      return {sobol_sequence(draw.seed), {x, px, y, py, speed.weight}};
    }
    const auto [of_x, of_y] = amplitudes(point[2], point[3], draw);
    const auto [x, px] = on_circle(of_x.radius, in_x * point[0]);
    const auto [y, py] = on_circle(of_y.radius, in_y * point[1]);
    return {sobol_sequence(draw.seed), {x, px, y, py, of_x.weight * of_y.weight}};
  }

  [[nodiscard]] bool has_density() const override {
    return kind_ != Kind::kv && !is_cold(0) && !is_cold(1);
  }

  [[nodiscard]] double density(const PhaseVector& u) const override {
    const double square = u.squaredNorm();
    const double of_position = u[0] * u[0] + u[2] * u[2];
    switch (kind_) {
      case Kind::waterbag:
        return square < 6 ? 1 / (18 * pi * pi) : 0;
      case Kind::parabolic:
        return 3 * std::max(0.0, 1 - square / 8) / (32 * pi * pi);
      case Kind::semi_gaussian:
        return of_position < 4 ? std::exp((of_position - square) / 2) / (8 * pi * pi) : 0;
      default:
        return std::exp(-square / 2) / (4 * pi * pi);
    }
  }

 private:
  /// The radii in the two planes.
  [[nodiscard]] std::array<Ring, 2> amplitudes(const Expression& first, const Expression& second,
                                               const Draw& draw) const {
    if (kind_ == Kind::gaussian) return {gaussian_ring(first, draw), gaussian_ring(second, draw)};
    const double edge = kind_ == Kind::kv ? 4 : kind_ == Kind::waterbag ? 6 : 8;
    const Expression share = kind_ == Kind::kv ? 1 : sqrt(second);
    return {Ring{sqrt(edge * share * first), kind_ == Kind::parabolic ? 3 * (1 - share) : 1},
            Ring{sqrt(edge * share * (1 - first))}};
  }

  /// For the projection on (x, y), which is all that a cold beam has.
  [[nodiscard]] Ring ring_in_position(const Expression& share, const Draw& draw) const {
    switch (kind_) {
      case Kind::gaussian:
        return gaussian_ring(share, draw);
      case Kind::waterbag:
        return {sqrt(6 * share), 2 * (1 - share)};
      case Kind::parabolic:
        return {sqrt(8 * share), 3 * (1 - share) * (1 - share)};
      default:
        return {2 * sqrt(share)};
    }
  }

  Kind kind_;
};

}  // namespace

std::vector<std::string> standard_beam_names() {
  return {"kv", "waterbag", "parabolic", "gaussian", "semi-gaussian"};
}

std::unique_ptr<Beam> standard_beam(const std::string& name,
                                    const std::array<PlaneSizes, 2>& sizes) {
  const std::vector<std::string> names = standard_beam_names();
  return std::make_unique<StandardBeam>(
      static_cast<Kind>(std::ranges::find(names, name) - names.begin()), sizes);
}

std::array<double, 2> angle_ranges(Symmetry symmetry) {
  const auto has = [&](Symmetry one) { return common(symmetry, one) == one; };
  return {has(Symmetry::point) ? pi : 2 * pi, has(Symmetry::midplane) ? pi : 2 * pi};
}

}  // namespace strobeam::markers
