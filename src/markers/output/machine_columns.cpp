#include "base/lower_root.hpp"
#include "base/time_keeper.hpp"
#include "markers/output/studies.hpp"

namespace strobeam::markers {
namespace {

/// They are the singular values of A = L^T J L, where L L^T is the covariance. A is antisymmetric,
/// so they follow from the lengths of its self-dual and anti-self-dual parts.
std::array<double, 2> eigen_emittances(const PhaseMatrix& covariance) {
  const PhaseMatrix root = lower_root(covariance);
  const PhaseMatrix a = root.transpose() * symplectic_form() * root;
  const Eigen::Vector3d first{a(0, 1), a(0, 2), a(0, 3)};
  const Eigen::Vector3d dual{a(2, 3), -a(1, 3), a(1, 2)};
  const double sum = (first + dual).norm();
  const double difference = (first - dual).norm();
  return {(sum + difference) / 2, std::abs(sum - difference) / 2};
}

}  // namespace

std::vector<Variable> machine_columns(bool knows_energy) {
  std::vector<Variable> columns{
      {"turn", "turns of a ring, or else periods"},
      {"betatron_emittance_x", "emittance_x without the dispersion", "m"},
      {"betatron_emittance_y", "emittance_y without the dispersion", "m"},
      {"eigen_emittance_1", "the larger emittance that linear coupling keeps", "m"},
      {"eigen_emittance_2", "the smaller one", "m"},
      {"dispersion_x", "<x delta> / <delta^2>, about the centroid", "m"},
      {"dispersion_px", "<px delta> / <delta^2>", "rad"},
      {"dispersion_y", "<y delta> / <delta^2>", "m"},
      {"dispersion_py", "<py delta> / <delta^2>", "rad"},
      {"transmission", "share of the beam that has touched no wall"},
      {"transmission_error", "estimate of its absolute error"}};
  if (knows_energy) {
    columns.push_back({"normalised_emittance_x", "beta gamma times emittance_x", "m"});
    columns.push_back({"normalised_emittance_y", "beta gamma times emittance_y", "m"});
  }
  return columns;
}

std::vector<double> machine_row(const Problem& problem, double s, const Observation& observed) {
  const Moments betatron{.covariance = observed.moments.beam_matrix().betatron};
  const auto [larger, smaller] = eigen_emittances(betatron.covariance);
  // Whole turns are stored as whole numbers, so that they can be looked up.
  const double turn = s / problem.turn_length;
  std::vector<double> row{same_time(turn, std::round(turn)) ? std::round(turn) : turn,
                          betatron.emittance(0), betatron.emittance(1), larger, smaller};
  // Without a spread it is that of a particle with a small delta, by the envelope equation.
  const PhaseVector& dispersion = problem.beam->spread > 0 || observed.bunch
                                      ? observed.moments.dispersion
                                      : observed.envelope.dispersion;
  row.insert(row.end(), dispersion.begin(), dispersion.end());
  row.insert(row.end(), {observed.transmission, observed.transmission_error});
  for (Index plane = 0; plane < 2 && problem.reference.is_known(); ++plane)
    row.push_back(observed.reference.beta_gamma() * observed.moments.emittance(plane));
  return row;
}

}  // namespace strobeam::markers
