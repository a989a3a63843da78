#include "markers/output/studies.hpp"

#include "case/output_settings.hpp"
#include "markers/estimate.hpp"
#include "markers/output/pictures.hpp"
#include "markers/plan.hpp"

namespace strobeam::markers {
namespace {

class BeamReport final : public TransverseReport {
 public:
  [[nodiscard]] Promise promise() const override {
    return {.covers_emittances = true, .companion_reach = 0.9};
  }
  [[nodiscard]] double distance(const Problem& problem, const Observation& one,
                                const Observation& reference) const override {
    return beam_distance(*problem.beam, one, reference);
  }

  /// Set on a mismatched Gaussian beam over ten periods of a FODO channel.
  [[nodiscard]] Sizes first_sizes(const Problem& problem, double tolerance,
                                  double images) const override {
    constexpr double markers_times_tolerance = 75;
    constexpr double worth_of_an_image = 0.7;  // The power of their number by which images count.
    constexpr double mesh_at_one_permille = 0.4;
    constexpr double mesh_power = 0.15;
    const BeamOutline& beam = *problem.beam;
    const bool is_exact =
        problem.charge == 0 && problem.dynamics->is_linear() && beam.has_exact_moments;
    return {
        is_exact ? 0 : markers_times_tolerance / tolerance / std::pow(images, worth_of_an_image),
        mesh_at_one_permille * std::pow(tolerance / 1e-3, mesh_power) *
            (beam.has_edge ? 0.4 : std::min(beam.reach / 4, 1.0)) *
            (problem.charge != 0 ? std::max(beam.finest * problem.mesh_factor, 0.06) : 1)};
  }

  [[nodiscard]] Table history(const Problem& problem) const override {
    return history_table(history_columns(problem.units, problem.reference.is_known()));
  }
  [[nodiscard]] std::vector<double> row(const Problem& problem, double time,
                                        const Observation& observed,
                                        double error_estimate) const override {
    return history_row(problem, time, observed, error_estimate);
  }

  [[nodiscard]] PictureBox box(const Problem& problem, const Settings& settings) const override {
    return PictureBox::of(problem, settings);
  }
  [[nodiscard]] Table pictures_table(const Problem& problem, const Settings& settings,
                                     const PictureBox& box) const override {
    return projections_table(problem, settings, box);
  }
  [[nodiscard]] Pictures pictures(const Problem& problem, const Table& table, const PictureBox& box,
                                  const ObservedMarkers& markers) const override {
    ProjectedMarkers projected{markers.observed, markers.cloud, markers.symmetry};
    projected.orbit.head<4>() = markers.orbit;
    projected.map.topLeftCorner<4, 5>() << markers.map.matrix, markers.map.dispersion;
    return draw_projections(problem, table, box, projected);
  }
};

}  // namespace

std::vector<Setting> beam_solver_settings(std::string_view step_help,
                                          std::vector<std::string> more_fields) {
  more_fields.insert(more_fields.begin(), {"density", "field", "f_x", "f_y"});
  return joined({
      solver_settings("the relative error of the sizes and emittances", step_help),
      {{box_keys[0], positive, "the snapshots' half width in x; by default it holds the beam"},
       {box_keys[1], positive, "the same in px"},
       {box_keys[2], positive, "the same in y"},
       {box_keys[3], positive, "the same in py"}},
      tracer_settings(Units{}.tracer_keys),
      output_settings(std::move(more_fields)),
  });
}

std::shared_ptr<const Report> beam_report() {
  return std::make_shared<BeamReport>();
}

}  // namespace strobeam::markers
