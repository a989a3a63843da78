#include "markers/output/studies.hpp"

namespace strobeam::markers {
namespace {

/// For each particle, with that of the self field.
double energy_of(const Problem& problem, double time, const Observation& observed) {
  const TransverseDynamics& dynamics = problem.transverse();
  const double of_field = problem.charge == 0
                              ? 0
                              : dynamics.potential_weight(time) * problem.charge * observed.weight *
                                    observed.self_field().mean_potential() / 2;
  return (dynamics.hamiltonian(time) * observed.moments.about_axis()).trace() / 2 + of_field;
}

}  // namespace

Variable clock_variable(const Units& units) {
  return {units.clock, units.clock_meaning, units.of_clock};
}

std::vector<Variable> history_columns(const Units& units, bool knows_energy, bool is_bunch) {
  std::vector<Variable> columns{
      clock_variable(units),
      {"x_rms", "rms size in x, about the centroid", units.length},
      {"y_rms", "rms size in y, about the centroid", units.length},
      {"emittance_x", "rms emittance in (x, px)", units.length},
      {"emittance_y", "rms emittance in (y, py)", units.length},
      {"px_rms", "rms of px, about the centroid", units.angle},
      {"py_rms", "rms of py, about the centroid", units.angle},
      {"x_mean", "centroid in x", units.length},
      {"px_mean", "centroid in px", units.angle},
      {"y_mean", "centroid in y", units.length},
      {"py_mean", "centroid in py", units.angle},
      {"beta_x", "Twiss parameter <x^2> / emittance_x", units.length},
      {"alpha_x", "Twiss parameter -<x px> / emittance_x"},
      {"beta_y", "Twiss parameter <y^2> / emittance_y", units.length},
      {"alpha_y", "Twiss parameter -<y py> / emittance_y"},
      {"kurtosis_x", "<x^4> / <x^2>^2, about the centroid"},
      {"kurtosis_y", "<y^4> / <y^2>^2, about the centroid"},
      {"angular_momentum", "canonical angular momentum <x py - y px>, about the axis",
       units.length},
      {"energy", "transverse energy for each particle, with that of the self field"},
      {"x_envelope", "x_rms by the rms envelope equation", units.length},
      {"y_envelope", "y_rms by the rms envelope equation", units.length},
      {"error_estimate",
       "estimate of the largest relative error in the sizes and emittances so far"},
      {"covariance", "covariance of (x, px, y, py)", units.mixed, {{"row", 4}, {"column", 4}}}};
  if (is_bunch)
    std::erase_if(columns, [](const Variable& one) {
      return one.name == "energy" || one.name == "covariance";
    });
  if (units.are_si) std::ranges::copy(machine_columns(knows_energy), std::back_inserter(columns));
  return columns;
}

std::vector<std::string> plotted_columns() {
  return {"x_rms", "emittance_x", "kurtosis_x", "y_rms", "emittance_y", "kurtosis_y"};
}

std::vector<double> history_row(const Problem& problem, double time, const Observation& observed,
                                double error_estimate) {
  const Moments& moments = observed.moments;
  const PhaseMatrix& covariance = moments.covariance;
  // Below this an emittance is only the rounding of a cold beam's moments.
  const auto emittance = [&](Index plane) {
    const double rounding = 1e-7 * moments.rms(2 * plane) * moments.rms(2 * plane + 1);
    const bool is_none =
        problem.beam->is_cold(plane) && (time == 0 || moments.emittance(plane) <= rounding);
    return is_none ? 0 : moments.emittance(plane);
  };
  std::vector<double> row{time,         moments.rms(0), moments.rms(2), emittance(0),
                          emittance(1), moments.rms(1), moments.rms(3)};
  row.insert(row.end(), moments.mean.begin(), moments.mean.end());
  for (const Index a : {0, 2}) {
    const double area = emittance(a / 2) > 0 ? emittance(a / 2) : NAN;
    row.insert(row.end(), {covariance(a, a) / area, -covariance(a, a + 1) / area});
  }
  const PhaseMatrix envelope = observed.envelope.covariance();
  const PhaseMatrix about_axis = moments.about_axis();
  row.insert(row.end(),
             {moments.kurtosis[0], moments.kurtosis[1], about_axis(0, 3) - about_axis(2, 1)});
  if (!observed.bunch) row.push_back(energy_of(problem, time, observed));
  row.insert(row.end(), {std::sqrt(envelope(0, 0)), std::sqrt(envelope(2, 2)), error_estimate});
  if (!observed.bunch)
    row.insert(row.end(), covariance.data(), covariance.data() + covariance.size());
  if (problem.units.are_si)
    std::ranges::copy(machine_row(problem, time, observed), std::back_inserter(row));
  return row;
}

}  // namespace strobeam::markers
