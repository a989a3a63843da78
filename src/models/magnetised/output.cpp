#include "models/magnetised/output.hpp"

#include <numbers>
#include <numeric>

#include "accuracy/error_control.hpp"
#include "case/output_settings.hpp"
#include "fields/mesh_density.hpp"
#include "markers/output/studies.hpp"

namespace strobeam::magnetised {
namespace {

using markers::Observation;
using markers::PictureBox;
using markers::Problem;

constexpr int highest_mode = 8;

/// Each has the rms over y of the potential's Fourier coefficient, and the argument of its mean.
std::vector<std::complex<double>> box_modes(const markers::SelfField& field, const Vector2& box,
                                            double charge) {
  constexpr Index points = 64;
  const markers::MeshDensity on_mesh(field);
  const Eigen::ArrayXd shares = Eigen::ArrayXd::LinSpaced(points, 0, points - 1) / points;
  Eigen::MatrixXd potential(points, points);
  for (Index i = 0; i < points; ++i) {
    for (Index j = 0; j < points; ++j)
      potential(j, i) = charge * on_mesh.potential(Vector2(shares[i] * box[0], shares[j] * box[1]) -
                                                   field.centre);
  }
  std::vector<std::complex<double>> modes;
  for (int m = 0; m <= highest_mode; ++m) {
    const Eigen::VectorXd real = potential * (full_turn * m * shares).cos().matrix() / points;
    const Eigen::VectorXd imaginary = -potential * (full_turn * m * shares).sin().matrix() / points;
    modes.push_back(std::polar(std::hypot(real.norm(), imaginary.norm()) / std::sqrt(points),
                               std::atan2(imaginary.sum(), real.sum())));
  }
  return modes;
}

/// The leaps' error stirs the velocities by about 1e-5 of the drift, which at tiny eps may be far
/// more than they are. But there a particle keeps its speed within 2 eps |E|, which bounds that.
double kinetic_energy(const Plasma& plasma, double epsilon,
                      const markers::PhaseMatrix& second_moments) {
  const double measured = (second_moments(1, 1) + second_moments(3, 3)) / 2;
  constexpr double adiabatic = 1e-4;
  if (epsilon * plasma.survey.peak > adiabatic) return measured;
  const markers::Beam& beam = *plasma.beam;
  const markers::PhaseMatrix first = beam.covariance() + beam.centre * beam.centre.transpose();
  // No field is stronger than that at the edge of a disc of the peak's density.
  const double strongest = std::sqrt(plasma.charge * plasma.survey.peak / (4 * std::numbers::pi));
  return std::min(measured,
                  std::pow(std::sqrt(first(1, 1) + first(3, 3)) + 2 * epsilon * strongest, 2) / 2);
}

}  // namespace

std::vector<Variable> history_columns(const Scales& scales, bool in_box) {
  const std::vector<Dimension> by_mode{{"mode", highest_mode}};
  const char* length = scales.unit("m");
  const char* speed = scales.unit("m s-1");
  return {
      markers::clock_variable(scales.units()),
      {"charge", "integral of n", scales.unit("m-1")},
      {"x_mean", "centroid in x", length},
      {"vx_mean", "mean of vx", speed},
      {"y_mean", "centroid in y", length},
      {"vy_mean", "mean of vy", speed},
      {"x_rms", "rms size in x, about the centroid", length},
      {"y_rms", "rms size in y, about the centroid", length},
      {"energy", scales.are_si ? "<m v^2> / 2 + field_energy" : "<v^2> / 2 + epsilon field_energy",
       scales.unit("eV")},
      {"field_energy", scales.are_si ? "<q potential> / 2" : "<potential> / 2", scales.unit("eV")},
      {"angular_momentum",
       scales.are_si ? "canonical angular momentum <x vy - y vx + q B (x^2 + y^2) / (2 m)>"
                     : "canonical angular momentum <x vy - y vx + (x^2 + y^2) / 2>",
       scales.unit("m2 s-1")},
      {"error_estimate", "estimate of the largest relative L2 error in the field so far"},
      {"velocity_noise", "rms speed that the markers have beyond what the field can give", speed},
      {"mode_amplitude",
       in_box ? "rms over y of the potential's Fourier coefficient along x" : "|<(x + i y)^mode>|",
       scales.unit(in_box ? "V" : "m to the mode"), by_mode},
      {"mode_phase",
       in_box ? "argument of that coefficient's mean over y" : "argument of <(x + i y)^mode>",
       "rad", by_mode},
      {"covariance",
       "covariance of (x, vx, y, vy)",
       scales.unit("m2, m2 s-1 or m2 s-2, by entry"),
       {{"row", 4}, {"column", 4}}},
      {"transmission", "share of the plasma that has touched no wall"},
      {"transmission_error", "estimate of its absolute error"}};
}

Table PlasmaReport::history(const Problem& /*problem*/) const {
  Table table = history_table(history_columns(plasma.scales, plasma.box.has_value()));
  std::vector<double> modes(highest_mode);
  std::iota(modes.begin(), modes.end(), 1);
  table.axes = {{{.name = "mode",
                  .meaning = plasma.box ? "waves along the box" : "waves around the axis",
                  .whole_numbers = true},
                 modes}};
  return table;
}

std::vector<double> PlasmaReport::row(const Problem& problem, double time,
                                      const Observation& observed, double error_estimate) const {
  const markers::Moments& moments = observed.moments;
  const double charge = problem.charge * observed.weight;
  const Scales& scales = plasma.scales;
  const markers::PhaseVector to_units(1, scales.speed, 1, scales.speed);
  const markers::PhaseVector mean = to_units.cwiseProduct(moments.mean);
  std::vector<double> row{
      time, scales.density * (charge - (plasma.box ? plasma.lift * plasma.box->prod() : 0))};
  row.insert(row.end(), mean.begin(), mean.end());
  const markers::PhaseMatrix s = moments.about_axis();
  const markers::SelfField& field = observed.self_field();
  const double field_energy = charge * field.mean_potential() / 2;
  const double kinetic = kinetic_energy(plasma, scales.epsilon, s);
  row.insert(
      row.end(),
      {moments.rms(0), moments.rms(2), scales.energy() * (kinetic + scales.epsilon * field_energy),
       scales.field_energy * field_energy,
       scales.speed * (s(0, 3) - s(2, 1) + scales.sense * (s(0, 0) + s(2, 2)) / 2), error_estimate,
       scales.speed * std::sqrt(std::max(0.0, s(1, 1) + s(3, 3) - 2 * kinetic))});
  const auto modes = plasma.box ? box_modes(field, *plasma.box, charge * scales.potential)
                                : markers::harmonic_moments(
                                      field, {field.centre[0], field.centre[1]}, highest_mode);
  for (int m = 1; m <= highest_mode; ++m) row.push_back(std::abs(modes[m]));
  for (int m = 1; m <= highest_mode; ++m) row.push_back(std::arg(modes[m]));
  const markers::PhaseMatrix covariance =
      to_units.asDiagonal() * moments.covariance * to_units.asDiagonal();
  row.insert(row.end(), covariance.data(), covariance.data() + covariance.size());
  row.insert(row.end(), {observed.transmission, observed.transmission_error});
  return row;
}

double PlasmaReport::distance(const Problem& /*problem*/, const Observation& one,
                              const Observation& reference) const {
  const double of_losses = std::abs(one.transmission - reference.transmission);
  if (one.transmission * reference.transmission == 0) return of_losses;
  return std::max(of_losses,
                  std::fmin(markers::field_distance(one.self_field(), one.weight / reference.weight,
                                                    reference.self_field()),
                            hopeless_estimate));
}

/// Set on the ring of configs/diocotron.toml, a Gaussian column and a uniform ellipse.
auto PlasmaReport::first_sizes(const Problem& problem, double tolerance, double /*images*/) const
    -> Sizes {
  const Survey& survey = plasma.survey;
  const double permille = tolerance / 1e-3;
  const double wanted = survey.has_edge ? 0.035 * std::sqrt(permille)
                                        : std::min(0.17, 0.46 / survey.sharpness) *
                                              std::pow(std::min(permille, 2.0), 0.17);
  const double mesh = std::clamp(wanted, 0.015, plasma.box ? 0.7 * coarsest_in_a_box : 1);
  if (plasma.velocities == 0) return {300 / tolerance, mesh};
  const double radians = survey.peak / 2 * problem.end;
  const double for_a_cell = std::max((survey.has_edge ? 6 : std::min(10 + 1.2 * radians, 64.0)) *
                                         std::pow(std::min(permille, 2.0), -0.3),
                                     5 * plasma.velocities / std::sqrt(std::min(permille, 1.0)));
  return {std::max(for_a_cell * survey.area / (mesh * mesh), 32768 / std::sqrt(permille)), mesh};
}

PictureBox PlasmaReport::box(const Problem& problem, const Settings& settings) const {
  if (plasma.box) {
    const auto half = [&](Index axis) {
      const std::string_view key = markers::box_keys.at(2 * axis);
      return settings.has(key) ? settings.number(key) : (*plasma.box)[axis] / 2;
    };
    const double speed = 6 * plasma.scales.larmor_radius;
    return {settings.count("grid.n"), {half(0), speed, half(1), speed}};
  }
  const markers::PhaseMatrix s = problem.beam->covariance();
  const markers::PhaseVector& z = problem.beam->centre;
  // The plasma turns, and gyrates up to 2 v from where it began. Its own field drives it outward
  // by up to eps n times its size.
  const double size =
      std::sqrt((s(0, 0) + s(2, 2)) / 2 + std::hypot((s(0, 0) - s(2, 2)) / 2, s(0, 2)));
  const double driven = plasma.scales.epsilon * plasma.survey.peak;
  const double reach = std::hypot(1.15 * plasma.survey.support(1e-4).outer * size * (1 + driven),
                                  6 * std::sqrt(s(1, 1) + s(3, 3))) +
                       2 * std::hypot(z[1], z[3]);
  const double speed = std::hypot(z[1], z[3]) + 4 * std::sqrt(s(1, 1) + s(3, 3)) + driven * reach;
  if (const auto wall = problem.transverse().wall(0)) {
    // Its images take the plasma around the axis.
    const double around = std::min(std::hypot(z[0], z[2]) + reach, wall->pipe.half(0));
    return PictureBox::holding(markers::PhaseVector{around, speed, around, speed}, settings);
  }
  return PictureBox::holding(
      markers::PhaseVector{std::abs(z[0]) + reach, speed, std::abs(z[2]) + reach, speed}, settings);
}

Table PlasmaReport::pictures_table(const Problem& problem, const Settings& settings,
                                   const PictureBox& box) const {
  Table table{fields_name, "Strobeam snapshots", {markers::clock_variable(problem.units)}};
  for (const Index a : {0, 2})
    table.axes.push_back({markers::coordinate_variable(problem.units, a), box.axis(a)});
  const auto add = [&](const char* choice, Variable variable) {
    variable.shape = {{"x", box.n}, {"y", box.n}};
    if (stores(settings, choice)) table.variables.push_back(std::move(variable));
  };
  const Scales& scales = plasma.scales;
  const char* zero = plasma.box ? "its mean is zero"
                     : problem.dynamics->has_walls()
                         ? "it is zero on the wall"
                         : "far away it is that of a line charge, which is zero at r = 1";
  add("density", density_variable(scales));
  add("potential",
      {"potential", fmt::format("with E = -grad(potential); {}", zero), scales.unit("V")});
  add("field", {"field_x", "self field in x", scales.unit("V m-1")});
  add("field", {"field_y", "self field in y", scales.unit("V m-1")});
  return table;
}

markers::Pictures PlasmaReport::pictures(const Problem& problem, const Table& table,
                                         const PictureBox& box,
                                         const markers::ObservedMarkers& markers) const {
  const markers::SelfField& field = markers.observed.self_field();
  const markers::MeshDensity on_mesh(field);
  const double charge = problem.charge * markers.observed.weight;
  markers::Pictures drawn;
  const auto draw = [&](const char* name, auto value) -> std::vector<double>& {
    if (!table.has(name)) return drawn.arrays[name];
    return drawn.arrays[name] = markers::picture_of(
               box, [&](const Vector2& x) { return charge * (on_mesh.*value)(x - field.centre); });
  };
  std::vector<double>& density = draw("density", &markers::MeshDensity::density);
  draw("potential", &markers::MeshDensity::potential);
  if (table.has("field_x"))
    drawn.arrays.merge(markers::field_pictures(box, markers.observed, charge));

  const auto wall = problem.transverse().wall(0);
  const std::vector<double> within = markers::picture_of(
      box, [&](const Vector2& x) { return !wall || x.norm() < wall->pipe.half(0) ? 1 : 0; });
  for (auto& [name, values] : drawn.arrays) {
    const bool is_density = name == "density";
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = within[k] == 0 ? 0
                  : is_density   ? plasma.scales.density * (values[k] - plasma.lift)
                                 : plasma.scales.potential * values[k];
  }
  if (plasma.lift > 0) return drawn;
  // What rings below zero is cut off, and the rest keeps the charge.
  const double whole = std::reduce(density.begin(), density.end());
  for (double& value : density) value = std::max(value, 0.0);
  const double cut = std::reduce(density.begin(), density.end());
  for (double& value : density) value *= whole > 0 ? whole / cut : 1;

  if (plasma.box) return drawn;
  double lost = 0;
  field.for_each_node([&](const Vector2& position, double share) {
    const Vector2 x = (field.centre + position).cwiseAbs();
    if (x[0] > box.half_widths[0] || x[1] > box.half_widths[2]) lost += share;
  });
  if (const auto warning =
          markers::beyond_box(box, markers.observed.in_all_planes(), "density", {0, 2}, lost))
    drawn.warnings.push_back(*warning);
  return drawn;
}

}  // namespace strobeam::magnetised
