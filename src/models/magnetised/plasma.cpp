// An instability amplifies the markers' own error, so they start on a lattice: for each of a few
// velocities, rings along the plasma's own ellipse.
#include "models/magnetised/plasma.hpp"

#include <numbers>

#include "base/fail.hpp"
#include "markers/beam/formula_beam.hpp"
#include "markers/beam/maxwell_rule.hpp"
#include "models/magnetised/listed_plasma.hpp"
#include "models/magnetised/patches.hpp"

namespace strobeam::magnetised {
namespace {

using markers::PhaseMatrix;
using markers::PhaseVector;
using markers::RingLattice;
using markers::VelocityNode;

/// The user's formula, over a Maxwellian in w, where v = drift + shear x + spread w.
struct Profile {
  static constexpr double largest_exponent = 600;

  Formula formula;
  std::string where;
  bool is_f0;
  Vector2 drift = Vector2::Zero();
  Matrix2 shear = Matrix2::Zero();
  Matrix2 spread = Matrix2::Zero();
  markers::RuleSize least_rule;  ///< That integrates it over w.
  double unit = 1;               ///< Of the formula's values.
  double rounding = 1e-14;       ///< Of a difference such as erf(a) - erf(b).

  [[nodiscard]] Vector2 velocity(const Vector2& x, const Vector2& w) const {
    return drift + shear * x + spread * w;
  }

  [[nodiscard]] double operator()(const Vector2& x, const Vector2& w = Vector2::Zero()) const {
    const Vector2 v = velocity(x, w);
    const double value = is_f0 ? formula(x[0], v[0], x[1], v[1]) : formula(x[0], x[1]);
    if (value < -rounding) {
      refuse(
          "{} is negative at (x, y) = ({:.3g}, {:.3g}); the plasma is of one species, so write "
          "max(0, ...) around it, or give a model.box",
          where, x[0], x[1]);
    }
    // Far out the Maxwellian underflows, and so has f0.
    if (value <= 0 || !is_f0) return std::max(value, 0.0) / unit;
    return value * full_turn * spread.determinant() *
           std::exp(std::min(w.squaredNorm() / 2, largest_exponent));
  }

  /// The same for a back end. It is not finite where that would refuse.
  [[nodiscard]] Expression operator()(const std::array<Expression, 2>& x,
                                      const std::array<Expression, 2>& w) const {
    const auto flow = markers::mapped(shear, x, drift);
    const auto own = markers::mapped(spread, w, Vector2(0, 0));
    const Expression value =
        formula.expression().of(is_f0 ? std::vector{x[0], flow[0] + own[0], x[1], flow[1] + own[1]}
                                      : std::vector{x[0], x[1]});
    const Expression scale = is_f0 ? full_turn * spread.determinant() *
                                         exp(min((w[0] * w[0] + w[1] * w[1]) / 2, largest_exponent))
                                   : 1 / unit;
    return {Operation::select, {value < -rounding, NAN, max(value, 0) * scale}};
  }

  [[nodiscard]] double density(const Vector2& x, const std::vector<VelocityNode>& rule) const {
    double sum = 0;
    for (const auto& [speed, angle, weight] : rule) sum += weight * (*this)(x, polar(speed, angle));
    return sum;
  }

  /// Takes its Maxwellian from the moments of z, and returns the frame of the positions.
  Frame fit(const PhaseVector& mean, const PhaseMatrix& covariance) {
    const Matrix2 of_positions = covariance(positions, positions);
    const Matrix2 mixed = covariance(velocities, positions);
    shear = mixed * of_positions.inverse();
    drift = mean(velocities) - shear * mean(positions);
    spread = Frame::of(drift, covariance(velocities, velocities) - shear * mixed.transpose()).axes;
    return Frame::of(mean(positions), of_positions);
  }
};

constexpr markers::RuleSize richest_rule{8, 16};

/// The same, from a lattice, which is far more exact than a first search.
Frame fit_again(Profile& profile, const Frame& frame) {
  const RingLattice lattice({0, 6}, 800);
  const auto rule = markers::maxwell_rule({5, 8});
  double charge = 0;
  PhaseVector first = PhaseVector::Zero();
  PhaseMatrix second = PhaseMatrix::Zero();
  for (Index k = 0; k < lattice.size(); ++k) {
    const auto point = lattice[k];
    const Vector2 x = frame.at(point.radius, point.angle);
    for (const auto& [speed, angle, weight] : rule) {
      const Vector2 w = polar(speed, angle);
      const Vector2 v = profile.velocity(x, w);
      const PhaseVector z(x[0], v[0], x[1], v[1]);
      const double more = point.area * weight * profile(x, w);
      charge += more;
      first += more * z;
      second += more * z * z.transpose();
    }
  }
  const PhaseMatrix covariance = second / charge - first * first.transpose() / (charge * charge);
  return covariance.determinant() > 0 ? profile.fit(first / charge, covariance) : frame;
}

/// The least rule that gives the density, unless the velocities are too far from a Maxwellian.
std::optional<markers::RuleSize> least_rule_of(const Profile& profile, const Frame& frame) {
  const RingLattice lattice({0, 4}, 300);
  const auto densities = [&](markers::RuleSize size) {
    const auto rule = markers::maxwell_rule(size);
    Eigen::VectorXd values(lattice.size());
    for (Index k = 0; k < lattice.size(); ++k)
      values[k] = profile.density(frame.at(lattice[k].radius, lattice[k].angle), rule);
    return values;
  };
  const Eigen::VectorXd truth = densities({richest_rule.speeds + 2, richest_rule.angles + 7});
  const auto serves = [&](markers::RuleSize size) {
    return (densities(size) - truth).norm() < 1e-7 * truth.norm();
  };
  markers::RuleSize size = richest_rule;
  if (!serves(size)) return std::nullopt;
  while (size.speeds > 1 && serves({size.speeds - 1, size.angles})) --size.speeds;
  while (size.angles > 1 && serves({size.speeds, size.angles - 1})) --size.angles;
  return size;
}

bool has_narrow_velocities(const std::vector<finder::Part>& parts, const Profile& profile) {
  return std::ranges::any_of(parts, [&](const finder::Part& part) {
    Profile own = profile;
    own.fit(part.centre, part.covariance());
    return (own.spread.inverse() * profile.spread).norm() > 4;
  });
}

class LatticePlasma final : public markers::Beam, Pinned {
 public:
  LatticePlasma(const Profile& profile, Patches patches, double larmor_phase)
      : profile_(profile),
        patches_(std::move(patches)),
        survey_(patches_.whole),
        larmor_phase_(larmor_phase) {
    const Frame& frame = survey_.frame;
    centre(positions) = frame.centre;
    centre(velocities) = profile.velocity(frame.centre, {0, 0});
    shape.setZero();
    shape(positions, positions) = frame.axes;
    shape(velocities, positions) = profile.shear * frame.axes;
    shape(velocities, velocities) = profile.spread;
    has_exact_moments = false;
    is_formula = true;
    is_lattice = true;
    has_edge = survey_.has_edge;
  }

  [[nodiscard]] bool has_density() const override { return !is_cold(0); }
  [[nodiscard]] double density(const PhaseVector& u) const override {
    const Frame& frame = survey_.frame;
    return profile_(frame.centre + frame.axes * u(positions), u(velocities)) * to_unit() *
           std::exp(-u(velocities).squaredNorm() / 2) / full_turn;
  }

  [[nodiscard]] std::vector<VelocityNode> rule_for(Index count) const {
    return velocity_rule(*this, larmor_phase_, count, profile_.least_rule);
  }

  [[nodiscard]] markers::Recipe recipe(const markers::Draw& draw) const override {
    const auto [radius, angle, speed, heading] = Expression::variables();
    const auto [u, share] =
        patches_.place(on_circle(radius, angle), floor(heading / patch_turns + 0.5));
    const auto w = is_cold(0) ? std::array<Expression, 2>{} : on_circle(speed, heading);
    const auto x = markers::mapped(survey_.frame.axes, u, survey_.frame.centre);
    return {rings_for(draw), {u[0], w[0], u[1], w[1], profile_(x, w) * share * to_unit()}};
  }

 private:
  /// A ring tells its patch by whole turns of its heading.
  static constexpr double patch_turns = 4096 * full_turn;

  /// Gives the profile the integral 1 in u.
  [[nodiscard]] double to_unit() const { return survey_.frame.axes.determinant() / survey_.charge; }

  [[nodiscard]] markers::Rings rings_for(const markers::Draw& draw) const {
    std::vector<markers::MarkerRing> rings;
    Index cells = 0;
    for (std::size_t patch = 0; patch < patches_.surveys.size(); ++patch)
      cells = add_rings(draw, patch, cells, rings);
    // A warp's markers then go about once around a ring.
    constexpr Index least_spread = 7;
    const Index spread = std::max(least_spread, cells / std::ssize(rings) / 40);
    rings.push_back({std::min(cells, draw.count)});
    // Then a round plasma has round markers. But on the axis they would meet, and make a knot as
    // large as their gyration.
    const bool turns_with_rings =
        (patches_.surveys.size() == 1 && region_of(draw, 0).inner > 0) || larmor_phase_ < 0.05;
    return {std::move(rings), spread, turns_with_rings, has_edge};
  }

  [[nodiscard]] markers::Annulus region_of(const markers::Draw& draw, std::size_t patch) const {
    const Survey& own = patches_.surveys[patch];
    const double left_out = 0.01 / static_cast<double>(draw.count) * survey_.charge / own.charge;
    return own.support(std::min(left_out, 0.01));
  }

  /// After so many `cells`. Returns their new number.
  Index add_rings(const markers::Draw& draw, std::size_t patch, Index cells,
                  std::vector<markers::MarkerRing>& rings) const {
    const std::vector<VelocityNode> rule = rule_for(draw.count);
    const Index nodes = std::ssize(rule);
    const double worth = worth_of(rule);
    const markers::Annulus region = region_of(draw, patch);
    const double markers = patches_.shares[patch] *
                           static_cast<double>(draw.count - nodes * std::ssize(patches_.shares));
    // Shear winds any wave into a fine one along the radius, so the rings lie close.
    const double aspect = std::clamp(0.15 * std::sqrt(worth), 0.22, 1.0);
    for (Index node = 0; node < nodes; ++node) {
      // Each velocity's rings lie between the others', and a rare one has fewer points.
      const auto [speed, heading, weight] = rule[node];
      const double shift = 0.5 + draw.seed * std::numbers::phi +
                           static_cast<double>(node) / static_cast<double>(nodes);
      const auto most = static_cast<Index>(std::sqrt(weight / worth) * markers);
      const RingLattice lattice(region, std::max<Index>(1, most), std::fmod(shift, 1), aspect);
      for (const Index start : lattice.ring_starts()) {
        const auto first = lattice[start];
        rings.push_back({cells + start, first.radius, first.depth, first.width,
                         first.angle / first.width,
                         first.area * weight * static_cast<double>(draw.count), speed,
                         heading + draw.seed + patch_turns * static_cast<double>(patch)});
      }
      cells += lattice.size();
    }
    return cells;
  }

  Profile profile_;
  Patches patches_;
  const Survey& survey_;
  double larmor_phase_;
};

/// In rms sizes, which grow with the gyration too: the largest (R + v g) / sqrt(1 + g^2), for a
/// radius R, a speed v of 4.5 times the rms, and g up to `gyration`.
double reach_of(double radius, double gyration) {
  constexpr double fastest = 4.5;
  const double g = std::min(gyration, fastest / radius);
  return (radius + fastest * g) / std::hypot(1, g);
}

}  // namespace

std::vector<VelocityNode> velocity_rule(const markers::Beam& beam, double larmor_phase, Index count,
                                        markers::RuleSize least) {
  if (beam.is_cold(0)) return {{0, 0, 1}};
  const auto markers = static_cast<double>(count);
  constexpr double fewest_places = 256;
  // The gyrations of neighbours drift apart, which makes shorter waves than the first plasma has.
  const double finer = 2 * std::pow(std::max(1.0, markers / 131072), 0.1);
  return markers::maxwell_rule_for(finer * larmor_phase, 1e-4 * std::pow(65536 / markers, 1.25),
                                   markers / fewest_places, least);
}

double worth_of(const std::vector<VelocityNode>& rule) {
  double roots = 0;
  for (const VelocityNode& node : rule) roots += std::sqrt(node.weight);
  return roots * roots;
}

std::optional<Vector2> box_of(const Settings& settings) {
  if (!settings.has("model.box")) return std::nullopt;
  const auto sides = settings.get<std::vector<double>>("model.box");
  constexpr double flattest = 100;
  if (sides.size() != 2 || !(std::ranges::min(sides) * flattest >= std::ranges::max(sides)) ||
      sides[0] <= 0)
    refuse("{} must be [width, height], both positive and within a factor of {:g} of each other",
           settings.where("model.box"), flattest);
  return Vector2(sides.data());
}

// Two points of a gyration lie up to 2 v apart.
Plasma::Plasma(Survey of, const Scales& in, const Matrix2& spread)
    : survey(std::move(of)),
      scales(in),
      charge(survey.charge),
      gyration(2 * (survey.frame.axes.inverse() * spread).rowwise().norm().maxCoeff()),
      larmor_phase(1.5 * std::min(survey.wave_number, 4.0) * gyration) {}

void Plasma::take(std::shared_ptr<markers::Beam> own, const Settings& settings) {
  // A long tail is left to the field beyond the mesh.
  constexpr double usual_most = 13;
  const auto outer = [&](double share) { return survey.support(share).outer; };
  own->reach =
      box ? half_box
          : reach_of(std::min(outer(1e-6), std::max(usual_most, outer(1e-4))), gyration) / 0.85;
  own->centre(positions) += Vector2(settings.number("beam.x_mean"), settings.number("beam.y_mean"));
  beam = std::move(own);
}

Plasma load_plasma(const Settings& settings, Remarks& remarks) {
  const Scales scales(settings);
  const bool is_f0 = settings.has("beam.f0");
  if (!is_f0 && !settings.has("beam.density") && !settings.has("beam.file"))
    refuse_missing(settings, "beam.density");
  if (settings.has("beam.file") || settings.has("model.box"))
    return load_listed_plasma(settings, scales, remarks);
  const std::string where = settings.where(is_f0 ? "beam.f0" : "beam.density");
  Profile profile{is_f0
                      ? markers::f0_formula(settings, coordinates)
                      : Formula(settings.text("beam.density"), {"x", "y"}, where, settings.names()),
                  where, is_f0};
  std::vector<VelocityNode> rule{{0, 0, 1}};
  const Density density = [&](const Vector2& x) { return profile.density(x, rule); };

  std::vector<finder::Part> parts;
  markers::FoundBeam scattered;  // Sobol points, for an f0 that no rule integrates.
  if (is_f0) {
    scattered = markers::formula_beam(settings, coordinates, remarks);
    parts = cross_sections(scattered.parts);
    Frame frame = profile.fit(scattered.beam->centre, scattered.beam->covariance());
    const bool is_one = is_one_patch(parts);
    for (int round = 0; round < 3 && is_one; ++round) frame = fit_again(profile, frame);
    auto least = is_one ? least_rule_of(profile, frame) : std::nullopt;
    // A part with velocities of its own could lie between those of any rule.
    if (scattered.parts.size() > 1 && has_narrow_velocities(scattered.parts, profile))
      least.reset();
    if (least) scattered.beam = nullptr;
    rule = markers::maxwell_rule(profile.least_rule = least.value_or(richest_rule));
  } else {
    profile.spread = scales.larmor_radius * Matrix2::Identity();
    profile.unit = scales.density;
    parts = markers::parts_of(profile.formula.expression(), std::array{"x", "y"},
                              settings.number("solver.tolerance"), where, remarks);
    // In SI units no density is above that at which eps n is 1.
    if (scales.are_si) profile.rounding *= scales.density / scales.epsilon;
  }
  const Patches patches(density, parts,
                        std::clamp<Index>((1 << 19) / std::ssize(rule), 1 << 13, 1 << 16), where);
  const Survey& survey = patches.whole;

  Plasma plasma(survey, scales, profile.spread);
  if (scattered.beam) plasma.charge = scattered.integral;
  std::shared_ptr<markers::Beam> beam = std::move(scattered.beam);
  if (!beam) {
    auto lattice = std::make_shared<LatticePlasma>(profile, patches, plasma.larmor_phase);
    plasma.velocities = worth_of(lattice->rule_for(1 << 17));
    beam = std::move(lattice);
  }
  plasma.take(std::move(beam), settings);
  if (!is_f0) {
    plasma.density = [profile, frame = survey.frame](const PhaseVector& u) {
      return profile(frame.centre + frame.axes * u(positions));
    };
  }
  return plasma;
}

}  // namespace strobeam::magnetised
