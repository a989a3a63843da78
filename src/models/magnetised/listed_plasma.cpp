#include "models/magnetised/listed_plasma.hpp"

#include "base/fail.hpp"
#include "case/formula.hpp"
#include "models/magnetised/picture.hpp"

namespace strobeam::magnetised {
namespace {

using markers::Marker;

class ListedPlasma final : public markers::Beam {
 public:
  /// Of a plasma that has all but its beam.
  explicit ListedPlasma(const Plasma& plasma) : plasma_(plasma) {
    centre(positions) = plasma.survey.frame.centre;
    shape.setZero();
    shape(positions, positions) = plasma.survey.frame.axes;
    shape(velocities, velocities) = plasma.scales.larmor_radius * Matrix2::Identity();
    has_exact_moments = false;
    is_formula = is_lattice = true;
    has_edge = plasma.survey.has_edge;
  }

  [[nodiscard]] bool has_density() const override { return !is_cold(0); }
  [[nodiscard]] double density(const markers::PhaseVector& u) const override {
    return unit_density(u) * std::exp(-u(velocities).squaredNorm() / 2) / full_turn;
  }

  [[nodiscard]] markers::Recipe recipe(const markers::Draw& draw) const override {
    const auto rule = velocity_rule(*this, plasma_.larmor_phase, draw.count);
    const auto count = static_cast<double>(draw.count);
    const auto nodes = static_cast<double>(rule.size());
    const double worth = worth_of(rule);
    auto list = std::make_shared<std::vector<Marker>>();
    list->reserve(draw.count);
    double shift = 0.5 + draw.seed * std::numbers::phi;
    for (const auto& [speed, heading, weight] : rule) {
      const auto most =
          std::max<Index>(1, static_cast<Index>(std::sqrt(weight / worth) * (count - nodes)));
      const Vector2 w = polar(speed, heading + draw.seed);
      const auto add = [&, share = weight * count](const Vector2& u, double area) {
        list->push_back({{u[0], w[0], u[1], w[1]}, share * area});
      };
      plasma_.box ? lay_rows(most, std::fmod(shift, 1), add)
                  : lay_rings(most, std::fmod(shift, 1), count, add);
      shift += 1 / nodes;
    }
    std::vector<Marker>& all = *list;
#pragma omp parallel for
    for (Marker& marker : all) marker.weight *= unit_density(markers::PhaseVector(marker.u.data()));
    if (!std::ranges::all_of(all,
                             [](const Marker& marker) { return std::isfinite(marker.weight); }))
      refuse("beam.density is not finite in places; bound it there, say with min and max");
    all.resize(draw.count);
    return {.points = std::span<const Marker>(all), .own_list = list};
  }

 private:
  [[nodiscard]] double unit_density(const markers::PhaseVector& u) const {
    return plasma_.density(u) * plasma_.survey.frame.axes.determinant() / plasma_.survey.charge;
  }
  /// Each row is shifted by the golden share, so that no shear along x lines them up.
  template <class Add>
  static void lay_rows(Index most, double shift, const Add& add) {
    const auto rows = std::max<Index>(1, static_cast<Index>(std::sqrt(most)));
    const Index columns = most / rows;
    const Eigen::Array2d cell = 2 * half_box / Eigen::Array2d(columns, rows);
    for (Index row = 0; row < rows; ++row) {
      const auto y = static_cast<double>(row) + shift;
      const double x = std::fmod(y * std::numbers::phi, 1);
      for (Index column = 0; column < columns; ++column)
        add(cell * Eigen::Array2d(x + static_cast<double>(column), y) - half_box, cell.prod());
    }
  }
  template <class Add>
  void lay_rings(Index most, double shift, double count, const Add& add) const {
    const markers::RingLattice lattice(plasma_.survey.support(0.01 / count), most, shift, 0.3);
    for (Index k = 0; k < lattice.size(); ++k)
      add(polar(lattice[k].radius, lattice[k].angle), lattice[k].area);
  }

  Plasma plasma_;
};

/// What is added to the density in a box. A uniform plasma has no field, so in the guiding-centre
/// limit any amount may be, and the least gives the least noise.
double lift_of(const Density& n, const Vector2& box, const Settings& settings, const Scales& scales,
               const std::string& where, Remarks& remarks) {
  constexpr Index points = 257;
  Eigen::ArrayXXd values(points, points);
  for (Index i = 0; i < points; ++i) {
    for (Index j = 0; j < points; ++j)
      values(i, j) = n(box.array() * (Eigen::Array2d(i, j) / (points - 1) - 0.5));
  }
  if (!values.allFinite())
    refuse("{} is not finite in places; bound it there, say with min and max", where);
  const double least = values.minCoeff();
  const double range = values.maxCoeff() - least;
  if (!(range > 1e-9 * std::abs(least)))
    refuse(
        "{} is uniform over the box, so it has no field; add a disturbance, and check the units of "
        "model.box",
        where);
  const double tolerance = settings.number("solver.tolerance");
  const double jump = std::max((values.row(0) - values.row(points - 1)).abs().maxCoeff(),
                               (values.col(0) - values.col(points - 1)).abs().maxCoeff());
  if (jump > tolerance * range)
    remarks.warnings.push_back(
        {"periodic", fmt::format("{} jumps by {:.2g} % of its range across the sides of the box, "
                                 "which is centred on the origin; make it periodic in model.box",
                                 where, 100 * jump / range)});

  // A uniform plasma of the density n slows every drift by the share eps n.
  const double change =
      scales.epsilon * std::abs(least) * (1 + range * settings.number("time.end"));
  const bool is_negative = least < -1e-12 * range;
  if (is_negative && scales.larmor_radius > 0)
    refuse(
        "{} is negative in places, which only a cold plasma may be; add a constant to it, or "
        "remove the temperature",
        where);
  if (is_negative && change > tolerance / 2)
    remarks.warnings.push_back(
        {"signed",
         fmt::format(
             "{} is negative in places, which is exact only in the guiding-centre limit, and here "
             "may change the field by {:.1g}; lower model.epsilon, or add a constant to it",
             where, change)});
  if (!is_negative && (scales.larmor_radius > 0 || change > tolerance / 30 || least < 0.01 * range))
    return 0;
  // The margin is for a minimum between the points.
  const auto steps = [&](const Eigen::ArrayXXd& all) {
    return (all.topRows(points - 2) - 2 * all.middleRows(1, points - 2) +
            all.bottomRows(points - 2))
        .maxCoeff();
  };
  return std::min(steps(values) + steps(values.transpose()), range) / 4 - least;
}

}  // namespace

Plasma load_listed_plasma(const Settings& settings, const Scales& scales, Remarks& remarks) {
  const std::optional<Vector2> box = box_of(settings);
  const std::string where =
      settings.where(settings.has("beam.file") ? "beam.file" : "beam.density");
  Picture given;
  if (settings.has("beam.file")) {
    given = load_picture(settings, box, remarks);
  } else {
    given.density = [formula = Formula(settings.text("beam.density"), {"x", "y"}, where,
                                       settings.names())](const Vector2& x) {
      return formula(x[0], x[1]);
    };
  }
  const Density scaled = [own = given.density, unit = scales.density](const Vector2& x) {
    return own(x) / unit;
  };
  const double lift = box ? lift_of(scaled, *box, settings, scales, where, remarks) : 0;
  if (lift != 0)
    remarks.notes.push_back(fmt::format("the markers carry n {:+.4g}, which has the same field",
                                        lift * scales.density));
  const Density n = [scaled, lift](const Vector2& x) { return std::max(scaled(x) + lift, 0.0); };
  constexpr Index effort = 1 << 16;
  Plasma plasma(box ? Survey(n, *box, effort) : Survey(n, given.frame, effort, where), scales,
                scales.larmor_radius * Matrix2::Identity());
  plasma.box = box;
  plasma.lift = lift;
  plasma.checksum = given.checksum;
  plasma.density = [n, frame = plasma.survey.frame,
                    is_box = box.has_value()](const markers::PhaseVector& u) {
    Eigen::Array2d within = u(positions);
    if (is_box) within -= 2 * half_box * (within / (2 * half_box)).round();
    return n(frame.centre + frame.axes * within.matrix());
  };
  auto beam = std::make_shared<ListedPlasma>(plasma);
  plasma.velocities = worth_of(velocity_rule(*beam, plasma.larmor_phase, 1 << 17));
  plasma.take(std::move(beam), settings);
  return plasma;
}

}  // namespace strobeam::magnetised
