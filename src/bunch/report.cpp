#include "bunch/report.hpp"

#include "bunch/motion.hpp"
#include "markers/estimate.hpp"
#include "markers/output/studies.hpp"

namespace strobeam::bunch {
namespace {

using markers::Observation;
using markers::PictureBox;
using markers::Problem;

const Dynamics& dynamics_of(const Problem& problem) {
  return dynamic_cast<const Dynamics&>(*problem.dynamics);
}

class BunchReport final : public markers::Report {
 public:
  [[nodiscard]] markers::Promise promise() const override {
    return {.covers_emittances = true, .companion_reach = 0.9};
  }

  [[nodiscard]] double distance(const Problem& problem, const Observation& one,
                                const Observation& reference) const override {
    return markers::beam_distance(*problem.beam, one, reference);
  }

  /// Set on a mismatched Gaussian bunch over ten periods of quadrupoles and cavities.
  [[nodiscard]] Sizes first_sizes(const Problem& problem, double tolerance,
                                  double images) const override {
    constexpr double markers_at_one_permille = 6.2e5;
    constexpr double mesh_at_one_permille = 0.36;
    const markers::BeamOutline& beam = *problem.beam;
    const double ease = tolerance / 1e-3;
    return {problem.charge == 0
                ? 0
                : markers_at_one_permille / std::pow(ease, 1.25) / std::pow(images, 0.7),
            mesh_at_one_permille * std::pow(ease, 0.18) *
                (beam.has_edge ? 0.5 : std::min(beam.reach / 4, 1.0)) * problem.mesh_factor};
  }

  [[nodiscard]] Table history(const Problem& problem) const override {
    std::vector<Variable> columns = markers::history_columns(problem.units, true, true);
    std::ranges::copy(own_columns(), std::back_inserter(columns));
    columns.push_back({"covariance",
                       "covariance of (x, px, y, py, z, delta)",
                       problem.units.mixed,
                       {{"row", coordinates}, {"column", coordinates}}});
    return history_table(std::move(columns));
  }

  [[nodiscard]] std::vector<double> row(const Problem& problem, double s,
                                        const Observation& observed,
                                        double error_estimate) const override {
    const BunchMoments envelope = dynamics_of(problem).envelope(s);
    Observation with_envelope{observed};
    with_envelope.envelope = {envelope.covariance.topLeftCorner<4, 4>()};
    std::vector<double> values = markers::history_row(problem, s, with_envelope, error_estimate);

    const BunchMoments all = observed.in_all_planes();
    // Below this an emittance is only the rounding of a cold bunch's moments.
    const bool is_none =
        problem.beam->is_cold(2) && (s == 0 || all.emittance(2) <= 1e-7 * all.rms(4) * all.rms(5));
    const double emittance = is_none ? 0 : all.emittance(2);
    const double area = emittance > 0 ? emittance : NAN;
    values.insert(
        values.end(),
        {all.rms(4), emittance, all.rms(5), all.mean[4], all.mean[5], all.covariance(4, 4) / area,
         -all.covariance(4, 5) / area, all.kurtosis[2], envelope.rms(4),
         observed.reference.beta_gamma() * emittance, observed.reference.kinetic_energy});
    values.insert(values.end(), all.covariance.data(),
                  all.covariance.data() + all.covariance.size());
    return values;
  }

  [[nodiscard]] PictureBox box(const Problem& problem, const Settings& settings) const override {
    const bool within_periods = !problem.snapshots_within_step.empty() ||
                                settings.has("output.times") || settings.has("output.every");
    return PictureBox::holding(
        dynamics_of(problem).extent(problem.end, problem.beam->reach + 1.5, within_periods),
        settings);
  }

  [[nodiscard]] Table pictures_table(const Problem& problem, const Settings& settings,
                                     const PictureBox& box) const override {
    Table table = markers::projections_table(problem, settings, box);
    if (dynamics_of(problem).has_cavities())
      table.variables.push_back(
          {"bucket",
           "largest |delta| that the cavities hold at each z, without space charge",
           "1",
           {{"z", box.n}}});
    return table;
  }
};

}  // namespace

std::shared_ptr<const markers::Report> report() {
  return std::make_shared<BunchReport>();
}

std::vector<Variable> own_columns() {
  std::vector<Variable> columns{
      {"z_rms", "rms length of a bunch, about the centroid", "m"},
      {"emittance_z", "rms emittance in (z, delta)", "m"},
      {"delta_rms", "rms of delta, about the centroid"},
      {"z_mean", "centroid in z", "m"},
      {"delta_mean", "centroid in delta"},
      {"beta_z", "Twiss parameter <z^2> / emittance_z", "m"},
      {"alpha_z", "Twiss parameter -<z delta> / emittance_z"},
      {"kurtosis_z", "<z^4> / <z^2>^2, about the centroid"},
      {"z_envelope", "z_rms by the rms envelope equation", "m"},
      {"normalised_emittance_z", "beta gamma times emittance_z", "m"},
      {"kinetic_energy", "kinetic energy of the reference particle", "eV"}};
  for (Variable& column : columns) column.is_rare = true;
  return columns;
}

}  // namespace strobeam::bunch
