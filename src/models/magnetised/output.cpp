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

std::vector<Variable> history_columns() {
  const std::vector<Dimension> by_mode{{"mode", highest_mode}};
  return {markers::clock_variable({}),
          {"charge", "integral of n"},
          {"x_mean", "centroid in x"},
          {"vx_mean", "mean of vx"},
          {"y_mean", "centroid in y"},
          {"vy_mean", "mean of vy"},
          {"x_rms", "rms size in x, about the centroid"},
          {"y_rms", "rms size in y, about the centroid"},
          {"energy", "<v^2> / 2 + epsilon field_energy"},
          {"field_energy", "<potential> / 2"},
          {"angular_momentum", "canonical angular momentum <x vy - y vx + (x^2 + y^2) / 2>"},
          {"error_estimate", "estimate of the largest relative L2 error in the field so far"},
          {"velocity_noise", "rms speed that the markers have beyond what the field can give"},
          {"mode_amplitude", "|<(x + i y)^mode>|", "1", by_mode},
          {"mode_phase", "argument of <(x + i y)^mode>", "rad", by_mode},
          {"covariance", "covariance of (x, vx, y, vy)", "1", {{"row", 4}, {"column", 4}}}};
}

Table PlasmaReport::history(const Problem& /*problem*/) const {
  Table table = history_table(history_columns());
  std::vector<double> modes(highest_mode);
  std::iota(modes.begin(), modes.end(), 1);
  table.axes = {
      {{.name = "mode", .meaning = "waves around the axis", .whole_numbers = true}, modes}};
  return table;
}

std::vector<double> PlasmaReport::row(const Problem& problem, double time,
                                      const Observation& observed, double error_estimate) const {
  const markers::Moments& moments = observed.moments;
  const double charge = problem.charge * observed.weight;
  std::vector<double> row{time, charge};
  row.insert(row.end(), moments.mean.begin(), moments.mean.end());
  const markers::PhaseMatrix s = moments.about_axis();
  const double epsilon = problem.dynamics->potential_weight(0);
  const double field_energy = charge * observed.self_field().mean_potential() / 2;
  const double kinetic = kinetic_energy(plasma, epsilon, s);
  row.insert(row.end(), {moments.rms(0), moments.rms(2), kinetic + epsilon * field_energy,
                         field_energy, s(0, 3) - s(2, 1) + (s(0, 0) + s(2, 2)) / 2, error_estimate,
                         std::sqrt(std::max(0.0, s(1, 1) + s(3, 3) - 2 * kinetic))});
  const markers::SelfField& field = observed.self_field();
  const auto modes =
      markers::harmonic_moments(field, {field.centre[0], field.centre[1]}, highest_mode);
  for (int m = 1; m <= highest_mode; ++m) row.push_back(std::abs(modes[m]));
  for (int m = 1; m <= highest_mode; ++m) row.push_back(std::arg(modes[m]));
  row.insert(row.end(), moments.covariance.data(),
             moments.covariance.data() + moments.covariance.size());
  return row;
}

double PlasmaReport::distance(const Problem& /*problem*/, const Observation& one,
                              const Observation& reference) const {
  return std::fmin(markers::field_distance(one.self_field(), one.weight / reference.weight,
                                           reference.self_field()),
                   hopeless_estimate);
}

/// Set on the ring of configs/diocotron.toml, a Gaussian column and a uniform ellipse.
auto PlasmaReport::first_sizes(const Problem& problem, double tolerance, double /*images*/) const
    -> Sizes {
  const Survey& survey = plasma.survey;
  const double permille = tolerance / 1e-3;
  const double mesh =
      std::max(0.015, survey.has_edge ? 0.035 * std::sqrt(permille)
                                      : std::min(0.17, 0.46 / survey.sharpness) *
                                            std::pow(std::min(permille, 2.0), 0.17));
  if (plasma.velocities == 0) return {300 / tolerance, mesh};
  const double radians = survey.peak / 2 * problem.end;
  const double for_a_cell = std::max((survey.has_edge ? 6 : std::min(10 + 1.2 * radians, 64.0)) *
                                         std::pow(std::min(permille, 2.0), -0.3),
                                     5 * plasma.velocities / std::sqrt(std::min(permille, 1.0)));
  return {std::max(for_a_cell * survey.area / (mesh * mesh), 32768 / std::sqrt(permille)), mesh};
}

PictureBox PlasmaReport::box(const Problem& problem, const Settings& settings) const {
  const markers::PhaseMatrix s = problem.beam->covariance();
  const markers::PhaseVector& z = problem.beam->centre;
  // The plasma turns, and gyrates up to 2 v from where it began. Its own field drives it outward
  // by up to eps n times its size.
  const double size =
      std::sqrt((s(0, 0) + s(2, 2)) / 2 + std::hypot((s(0, 0) - s(2, 2)) / 2, s(0, 2)));
  const double driven = settings.number("model.epsilon") * plasma.survey.peak;
  const double reach = std::hypot(1.15 * plasma.survey.support(1e-4).outer * size * (1 + driven),
                                  6 * std::sqrt(s(1, 1) + s(3, 3))) +
                       2 * std::hypot(z[1], z[3]);
  const double speed = std::hypot(z[1], z[3]) + 4 * std::sqrt(s(1, 1) + s(3, 3)) + driven * reach;
  return PictureBox::holding({std::abs(z[0]) + reach, speed, std::abs(z[2]) + reach, speed},
                             settings);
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
  add("density", density_variable());
  add("potential",
      {"potential", "with E = -grad(potential); far away it is -charge ln(r) / (2 pi)"});
  add("field", {"field_x", "self field in x, with div E = n"});
  add("field", {"field_y", "self field in y, with div E = n"});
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

  // What rings below zero is cut off, and the rest keeps the charge.
  const double whole = std::reduce(density.begin(), density.end());
  for (double& value : density) value = std::max(value, 0.0);
  const double cut = std::reduce(density.begin(), density.end());
  for (double& value : density) value *= whole > 0 ? whole / cut : 1;

  double lost = 0;
  field.for_each_node([&](const Vector2& position, double share) {
    const Vector2 x = (field.centre + position).cwiseAbs();
    if (x[0] > box.half_widths[0] || x[1] > box.half_widths[2]) lost += share;
  });
  if (const auto warning =
          markers::beyond_box(box, markers.observed.moments, "density", {0, 2}, lost))
    drawn.warnings.push_back(*warning);
  return drawn;
}

}  // namespace strobeam::magnetised
