#include "models/magnetised/output.hpp"

#include <algorithm>
#include <numbers>

#include "base/fail.hpp"
#include "markers/beam/maxwell_rule.hpp"
#include "markers/output/replay.hpp"

namespace strobeam::magnetised {
namespace {

std::filesystem::path fields_of(const std::filesystem::path& path) {
  return std::filesystem::is_directory(path) ? path / fields_name : path;
}

Eigen::ArrayXd picture_of(const NetcdfFile& file, const char* name, Index record) {
  const std::vector<double> values = file.read(name, record, 1);
  return Eigen::ArrayXd::Map(values.data(), std::ssize(values));
}

/// |grad n| / |n| on a square picture.
double wave_number_of(const std::vector<double>& picture,
                      const std::array<std::vector<double>, 2>& axes) {
  const Index n = std::ssize(axes[0]);
  const auto values = Eigen::MatrixXd::Map(picture.data(), n, n);
  if (n < 2 || values.norm() == 0) return 0;
  return std::hypot(
             (values.rightCols(n - 1) - values.leftCols(n - 1)).norm() / (axes[0][1] - axes[0][0]),
             (values.bottomRows(n - 1) - values.topRows(n - 1)).norm() /
                 (axes[1][1] - axes[1][0])) /
         values.norm();
}

/// Of the usual size of the field.
double drift_speed(const Plasma& plasma) {
  return plasma.charge / (4 * std::numbers::pi * std::sqrt(plasma.survey.frame.axes.determinant()));
}

/// n = int f dv, by a rule for the first Maxwellian, with f from the start of each path. In the
/// guiding-centre limit a particle keeps its speed, so f over that Maxwellian is the first density.
std::vector<double> traced_density(const markers::Replay& replay, const Plasma& plasma, Index track,
                                   const std::array<std::vector<double>, 2>& axes,
                                   const std::vector<markers::VelocityNode>& rule,
                                   bool keeps_speed) {
  const markers::Beam& beam = *plasma.beam;
  // That Maxwellian may flow, as in a rigid rotor.
  const markers::PhaseMatrix covariance = beam.covariance();
  const Matrix2 mixed = covariance(velocities, positions);
  const Matrix2 shear = mixed * Matrix2(covariance(positions, positions)).inverse();
  const double spread =
      std::sqrt((covariance(velocities, velocities) - shear * mixed.transpose()).trace() / 2);
  const markers::PhaseVector mean = replay.centroid().head<4>();
  std::vector<double> points;
  for (const double x : axes[0]) {
    for (const double y : axes[1]) {
      const Vector2 flow = mean(velocities) + shear * (Vector2(x, y) - mean(positions));
      for (const auto& [speed, angle, weight] : rule) {
        const Vector2 v = flow + polar(spread * speed, angle);
        points.insert(points.end(), {x, v[0], y, v[1]});
      }
    }
  }
  points = replay.trace_back(track, std::move(points));

  const double scale =
      full_turn * spread * spread * plasma.charge / std::abs(beam.shape.determinant());
  std::vector<double> picture(axes[0].size() * axes[1].size());
  for (std::size_t k = 0; k < points.size() / 4; ++k) {
    const markers::PhaseVector u(&points[4 * k]);
    if (!u.allFinite()) continue;  // Its path has touched the wall.
    const auto& [speed, angle, weight] = rule[k % rule.size()];
    picture[k / rule.size()] +=
        weight *
        (keeps_speed ? plasma.density(u) : scale * std::exp(speed * speed / 2) * beam.density(u));
  }
  for (double& value : picture) value = plasma.scales.density * (value - plasma.lift);
  return picture;
}

}  // namespace

Comparison compare_fields(const std::filesystem::path& run,
                          const std::filesystem::path& reference) {
  const NetcdfFile own(fields_of(run), NetcdfFile::Mode::read);
  const NetcdfFile truth(fields_of(reference), NetcdfFile::Mode::read);
  for (const NetcdfFile* file : {&own, &truth}) {
    if (!file->has_variable("density") || !file->has_variable("field_x"))
      refuse(R"({} lacks what is compared; run it with "density" and "field" in output.fields)",
             file->path().string());
  }
  if (own.read("x") != truth.read("x") || own.read("y") != truth.read("y")) {
    refuse(
        "{} and {} are drawn at different points; give both the same grid.n, grid.x_max and "
        "grid.y_max",
        run.string(), reference.string());
  }
  const std::vector<double> times = own.read("time");
  const std::vector<double> true_times = truth.read("time");
  Comparison comparison;
  for (Index record = 0; record < std::ssize(times); ++record) {
    const auto found = std::ranges::find_if(
        true_times, [&](double t) { return std::abs(t - times[record]) <= 1e-11 * t; });
    if (found == true_times.end()) continue;
    const auto true_picture = [&](const char* name) {
      return picture_of(truth, name, found - true_times.begin());
    };
    // A density of either sign is lifted, as its markers were.
    Eigen::ArrayXd n = true_picture("density");
    n -= std::min(n.minCoeff(), 0.0);
    const Eigen::ArrayXd x = true_picture("field_x");
    const Eigen::ArrayXd y = true_picture("field_y");
    const Eigen::ArrayXd size = (x.square() + y.square()).sqrt();
    const Eigen::ArrayXd error = ((picture_of(own, "field_x", record) - x).square() +
                                  (picture_of(own, "field_y", record) - y).square())
                                     .sqrt();
    comparison.snapshots.push_back(
        {times[record], (n * error).sum() / (n * size).sum(),
         std::sqrt((n * error.square()).sum() / (n * size.square()).sum()),
         (n * error).maxCoeff() / (n * size).maxCoeff()});
  }
  if (comparison.snapshots.size() < 2)
    refuse("{} and {} share no snapshot after the first; run both to the same end", run.string(),
           reference.string());
  return comparison;
}

DrawnSample sample_plasma(const std::filesystem::path& folder, const SampleOptions& options,
                          const Hardware& hardware) {
  const markers::Replay replay(folder, options, hardware);
  const Plasma& plasma = dynamic_cast<const PlasmaReport&>(*replay.plan().problem.report).plasma;
  const bool is_cold = plasma.beam->is_cold(0);
  if (!options.at.empty() ||
      (options.plane && *options.plane != std::array<std::string, 2>{"x", "y"})) {
    if (is_cold)
      refuse(
          "a cold plasma lies on a surface, and has no f to draw; leave out --plane and --at to "
          "draw its density");
    if (plasma.scales.are_si)
      refuse("f is not drawn in SI units; leave out --plane and --at to draw the density");
    return markers::sample_slice(replay, options);
  }

  // The field itself drives a gyration of the radius eps E, and compresses by eps n.
  const double epsilon = plasma.scales.epsilon;
  const double driven = epsilon * drift_speed(plasma);
  const bool keeps_speed =
      plasma.density && plasma.scales.larmor_radius <
                            std::max(2 * driven, 1e-2 * drift_speed(plasma) / plasma.survey.peak);
  // Filaments are finer than the first plasma, and the coarser picture has fewer velocities too.
  const auto rule_for = [&](double finer, double most_nodes) -> std::vector<markers::VelocityNode> {
    if (is_cold) return {{0, 0, 1}};
    const int least = keeps_speed ? 1 : 3;
    return markers::maxwell_rule_for(
        finer * plasma.larmor_phase, 3e-3, most_nodes,
        {least + (plasma.density ? 0 : static_cast<int>(finer)), 2 * least});
  };
  const std::array rules{rule_for(3, 80), rule_for(2, 50)};
  const auto axes = replay.axes({0, 2}, 160 * static_cast<double>(rules[0].size()));
  std::array pictures{traced_density(replay, plasma, 0, axes, rules[0], keeps_speed),
                      traced_density(replay, plasma, 1, axes, rules[1], keeps_speed)};
  const double doubt =
      keeps_speed && replay.time() > 0
          ? 2 * (epsilon * plasma.survey.peak + driven * wave_number_of(pictures[0], axes))
          : 0;
  return replay.drawn({0, 2}, axes, std::move(pictures), density_variable(plasma.scales), doubt);
}

}  // namespace strobeam::magnetised
