#include "markers/output/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace strobeam::markers {

PictureBox PictureBox::of(const Problem& problem, const Settings& settings) {
  const BeamOutline& beam = *problem.beam;
  BeamMatrix moments = beam.moments();
  PhaseVector centroid = beam.centre;
  PhaseVector widest = PhaseVector::Zero();
  const auto hold = [&](const Transfer& map) {
    const PhaseVector sizes = moments.through(map).covariance().diagonal().cwiseAbs().cwiseSqrt();
    const PhaseVector reach =
        map(centroid, beam.delta_mean).cwiseAbs() + (beam.reach + 1.5) * sizes;
    if (reach.allFinite()) widest = widest.cwiseMax(reach);
  };
  const auto motion = problem.transverse().motion(problem.first_stepping, 0);
  const Index steps = motion->last_place_before(problem.end).steps;
  constexpr Index most_kicks = 200'000;
  // A channel's snapshots lie at the ends of its periods, unless others are asked for.
  const bool holds_all = !problem.rows_at_every_step || !problem.snapshots_within_step.empty() ||
                         settings.has("output.times") || settings.has("output.every");
  hold({});
  for (Index step = 0, kicks = 0; step <= steps && kicks < most_kicks; ++step) {
    const Segment last = step < steps ? Segment{} : motion->branch(problem.end);
    const Segment& segment = step < steps ? motion->step(step) : last;
    for (const Kick& kick : segment.kicks) {
      kick_envelope(kick, problem.charge, moments);
      if (holds_all) hold(kick.map);
    }
    hold(segment.to_end);
    kicks += std::ssize(segment.kicks);
    moments = moments.through(segment.to_end);
    centroid = segment.to_end(centroid, beam.delta_mean);
  }
  return holding(widest, settings);
}

PictureBox PictureBox::holding(const Eigen::VectorXd& widest, const Settings& settings) {
  PictureBox box{settings.count("grid.n"), std::vector<double>(widest.size())};
  for (Index a = 0; a < widest.size(); ++a) {
    // A cold beam without charge may have no momenta at all.
    const double wanted = widest[a] > 0 ? widest[a] : 1e-3 * widest[a - a % 2];
    const double digit = std::pow(10, std::floor(std::log10(wanted)) - 1);
    box.half_widths.at(a) = settings.values.contains(box_keys.at(a))
                                ? settings.number(box_keys.at(a))
                                : digit * std::ceil(wanted / digit);
  }
  return box;
}

double PictureBox::spacing(Index coordinate) const {
  return 2 * half_widths.at(coordinate) / static_cast<double>(n);
}

std::vector<double> PictureBox::axis(Index coordinate) const {
  std::vector<double> values(n);
  for (Index i = 0; i < n; ++i)
    values[i] = static_cast<double>(2 * i - n) / 2 * spacing(coordinate);
  return values;
}

Variable coordinate_variable(const Units& units, Index coordinate) {
  if (coordinate == 4) return {"z", "distance ahead of the reference particle", units.length};
  if (coordinate == 5) return {"delta", "relative error of the momentum"};
  const bool is_position = coordinate % 2 == 0;
  return {units.coordinates.at(coordinate),
          fmt::format("{} in {}", is_position ? "position" : units.momentum,
                      units.coordinates.at(coordinate / 2 * 2)),
          is_position ? units.length : units.angle};
}

std::vector<Variable> resolution_variables(const Units& units) {
  return {{"markers", "number of markers"},
          {"mesh", "cell of the mesh over the rms size"},
          {"mesh_reach", "first half width of the mesh over the rms size"},
          {"step", "length of a step", units.of_clock},
          {"angles", "kicks in a period of the fast phase, if there is one"}};
}

NamedArrays resolution_record(const Resolution& resolution) {
  return {{"markers", {static_cast<double>(resolution.markers)}},
          {"mesh", {resolution.mesh}},
          {"mesh_reach", {resolution.reach}},
          {"step", {resolution.stepping.step}},
          {"angles", {static_cast<double>(resolution.stepping.angles)}}};
}

std::optional<Warning> beyond_box(const PictureBox& box, const BunchMoments& moments,
                                  const char* name, std::array<Index, 2> plane, double lost) {
  constexpr double noticeable = 0.01;
  if (!(lost > noticeable)) return std::nullopt;
  const auto [down, along] = plane;
  const auto enough = [&](Index a) {
    return std::max(1.5 * box.half_widths.at(a), std::abs(moments.mean[a]) + 6 * moments.rms(a));
  };
  return Warning{
      "box", fmt::format("{:.2g} % of the beam lies beyond the picture {}, though the run itself "
                         "loses nothing; set {} = {:.2g} and {} = {:.2g}",
                         100 * lost, name, box_keys.at(down), enough(down), box_keys.at(along),
                         enough(along))};
}

std::vector<double> picture_of(const PictureBox& box,
                               const std::function<double(const Eigen::Vector2d&)>& value) {
  const std::vector<double> xs = box.axis(0);
  const std::vector<double> ys = box.axis(2);
  std::vector<double> picture(box.n * box.n);
#pragma omp parallel for
  for (Index i = 0; i < box.n; ++i) {
    for (Index j = 0; j < box.n; ++j) picture[i * box.n + j] = value({xs[i], ys[j]});
  }
  return picture;
}

NamedArrays field_pictures(const PictureBox& box, const Observation& observed, double charge) {
  const SelfField& field = observed.self_field();
  NamedArrays pictures;
  for (const Index axis : {0, 1}) {
    pictures[axis == 0 ? "field_x" : "field_y"] = picture_of(
        box, [&](const Eigen::Vector2d& x) { return charge * field.at(x - field.centre)[axis]; });
  }
  return pictures;
}

}  // namespace strobeam::markers
