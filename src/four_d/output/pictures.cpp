#include "four_d/output/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "case/output_settings.hpp"
#include "four_d/output/history.hpp"
#include "leaps/halo.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::four_d {
namespace {

struct Projection {
  const char* name;
  Index down;
  Index along;
};

constexpr std::array projections{Projection{"density", 0, 2}, Projection{"f_x", 0, 1},
                                 Projection{"f_y", 2, 3}};

/// Shares a charge among four points, in whole numbers so that no order of adding changes a bit.
void add_bilinear(std::vector<double>& picture, Index n, double down, double along, double charge) {
  const auto last = static_cast<double>(n - 1);
  const bool is_inside = down >= 0 && down < last && along >= 0 && along < last;
  if (!is_inside) return;
  const auto i = static_cast<Index>(down);
  const auto j = static_cast<Index>(along);
  const double lower = charge * (down - static_cast<double>(i));
  const double right = along - static_cast<double>(j);
  for (const auto& [row, share] : {std::pair{i, charge - lower}, {i + 1, lower}}) {
    picture[row * n + j] += static_cast<double>(static_cast<std::int64_t>(share * (1 - right)));
    picture[row * n + j + 1] += static_cast<double>(static_cast<std::int64_t>(share * right));
  }
}

/// The share of the charge at each point of each projection.
std::array<std::vector<double>, 3> project(const PictureBox& box, const CloudShape& shape,
                                           const Track::Visit& visit, const Ranks& ranks) {
  std::array<std::vector<double>, 3> pictures;
  pictures.fill(std::vector<double>(box.n * box.n));
  const Vector4 per_point =
      Vector4(box.spacing(0), box.spacing(1), box.spacing(2), box.spacing(3)).cwiseInverse();
  const Vector4 centre =
      (visit.look.moments.mean + Vector4(box.half_widths.data())).cwiseProduct(per_point);
  double total = 0;
  visit.for_each_marker(
      shape, [&](const Vector4& offset, const std::vector<Vector4>& images, double charge) {
        for (const Vector4& signs : images) {
          const Vector4 place = centre + offset.cwiseProduct(signs).cwiseProduct(per_point);
          total += static_cast<double>(static_cast<std::int64_t>(charge));
          for (std::size_t p = 0; p < projections.size(); ++p)
            add_bilinear(pictures[p], box.n, place[projections[p].down],
                         place[projections[p].along], charge);
        }
      });
  ranks.sum({&total, 1});
  for (std::vector<double>& picture : pictures) {
    ranks.sum(picture);
    for (double& value : picture) value /= total;
  }
  return pictures;
}

double largest_radius(const PictureBox& box) {
  return std::max(box.half_widths[0], box.half_widths[2]);
}

NamedArrays count_halo(const PictureBox& box, const CloudShape& shape, const Track::Visit& visit,
                       const Ranks& ranks) {
  const Matrix4& s = visit.look.moments.covariance;
  EmittanceCounter in_x({s(0, 0), s(0, 1), s(0, 1), s(1, 1)});
  EmittanceCounter in_y({s(2, 2), s(2, 3), s(2, 3), s(3, 3)});
  ChargeByDistance by_radius(std::sqrt(s(0, 0) + s(2, 2)));
  visit.for_each_marker(shape, [&](const Vector4& z, const auto& /*images*/, double charge) {
    in_x.add(z[0], z[1], charge);
    in_y.add(z[2], z[3], charge);
    by_radius.add(z[0] * z[0] + z[2] * z[2], charge);
  });
  for (const std::span<double> bins : {in_x.bins(), in_y.bins(), by_radius.bins()}) ranks.sum(bins);
  return {{"enclosing_emittance_x", in_x.enclosing()},
          {"enclosing_emittance_y", in_y.enclosing()},
          {"share_beyond", shares_beyond(by_radius, largest_radius(box))}};
}

}  // namespace

PictureBox PictureBox::of(const Problem& problem, const Settings& settings) {
  const Beam& beam = *problem.beam;
  Matrix4 covariance = beam.covariance();
  Vector4 centroid = beam.centre;
  Vector4 widest = Vector4::Zero();
  const auto hold = [&](const Matrix4& map) {
    const Vector4 sizes = transported(map, covariance).diagonal().cwiseAbs().cwiseSqrt();
    const Vector4 reach = (map * centroid).cwiseAbs() + (beam.reach + 1.5) * sizes;
    if (reach.allFinite()) widest = widest.cwiseMax(reach);
  };
  const auto motion = problem.dynamics->motion(problem.first_stepping, 0);
  const Index steps = motion->last_place_before(problem.end).steps;
  constexpr Index most_kicks = 200'000;
  hold(Matrix4::Identity());
  for (Index step = 0, kicks = 0; step <= steps && kicks < most_kicks; ++step) {
    const Segment segment = step < steps ? motion->step(step) : motion->branch(problem.end);
    for (const Kick& kick : segment.kicks) {
      kick_envelope(kick, problem.charge, covariance);
      hold(kick.map);
    }
    hold(segment.to_end);
    kicks += std::ssize(segment.kicks);
    covariance = transported(segment.to_end, covariance);
    centroid = segment.to_end * centroid;
  }
  return holding(widest, settings);
}

PictureBox PictureBox::holding(const Vector4& widest, const Settings& settings) {
  PictureBox box{settings.count("grid.n")};
  for (Index a = 0; a < 4; ++a) {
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
  const bool is_position = coordinate % 2 == 0;
  return {units.coordinates.at(coordinate),
          fmt::format("{} in {}", is_position ? "position" : units.momentum,
                      units.coordinates.at(coordinate / 2 * 2)),
          is_position ? units.length : units.angle};
}

Table projections_table(const Problem& problem, const Settings& settings, const PictureBox& box) {
  const Units& units = problem.units;
  Table table{fields_name, "Strobeam snapshots", {clock_variable(units)}};
  for (Index a = 0; a < 4; ++a) table.axes.push_back({coordinate_variable(units, a), box.axis(a)});
  table.axes.insert(table.axes.end(),
                    {shares_axis(), radius_axis(largest_radius(box), units.length)});
  const auto add = [&](const char* choice, Variable variable, const char* down, const char* along) {
    variable.shape = {{down, box.n}, {along, box.n}};
    if (stores(settings, choice)) table.variables.push_back(std::move(variable));
  };
  add("density", {"density", "n, the integral of f over px and py", units.per_area}, "x", "y");
  add("field", {"field_x", "self field in x, with div E = n", units.per_length}, "x", "y");
  add("field", {"field_y", "self field in y, with div E = n", units.per_length}, "x", "y");
  add("f_x", {"f_x", "integral of f over y and py", units.per_length}, "x", "px");
  add("f_y", {"f_y", "integral of f over x and px", units.per_length}, "y", "py");
  table.variables.insert(
      table.variables.end(),
      {enclosing_variable("enclosing_emittance_x", units.length),
       enclosing_variable("enclosing_emittance_y", units.length), share_beyond_variable()});
  return table;
}

std::vector<Variable> resolution_variables(const Units& units) {
  return {{"markers", "number of markers"},
          {"mesh", "cell of the mesh over the rms size"},
          {"mesh_reach", "first half width of the mesh over the rms size"},
          {"step", "length of a step", units.length},
          {"angles", "kicks in a period of the fast phase, if there is one"}};
}

NamedArrays resolution_record(const Resolution& resolution) {
  return {{"markers", {static_cast<double>(resolution.markers)}},
          {"mesh", {resolution.mesh}},
          {"mesh_reach", {resolution.reach}},
          {"step", {resolution.stepping.step}},
          {"angles", {static_cast<double>(resolution.stepping.angles)}}};
}

std::optional<Warning> beyond_box(const PictureBox& box, const Moments& moments, const char* name,
                                  std::array<Index, 2> plane, double lost) {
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

NamedArrays field_pictures(const PictureBox& box, const Look& look, double charge) {
  NamedArrays pictures;
  std::vector<double>& in_x = pictures["field_x"];
  std::vector<double>& in_y = pictures["field_y"];
  const Vector4& mean = look.moments.mean;
  const std::vector<double> ys = box.axis(2);
  for (const double x : box.axis(0)) {
    for (const double y : ys) {
      const Eigen::Vector2d value = charge * look.self_field().at({x - mean[0], y - mean[2]});
      in_x.push_back(value[0]);
      in_y.push_back(value[1]);
    }
  }
  return pictures;
}

Pictures draw_projections(const Problem& problem, const PictureBox& box, const Track& track,
                          const Track::Visit& visit, const Ranks& ranks) {
  Pictures drawn{count_halo(box, track.resolution().shape(), visit, ranks)};
  const double mass = problem.mass * visit.look.weight;
  const Moments& moments = visit.look.moments;
  auto shares = project(box, track.resolution().shape(), visit, ranks);
  for (std::size_t p = 0; p < projections.size(); ++p) {
    const auto [name, down, along] = projections.at(p);
    std::vector<double>& picture = shares.at(p);
    const double lost = 1 - std::reduce(picture.begin(), picture.end());
    if (const auto warning = beyond_box(box, moments, name, {down, along}, lost))
      drawn.warnings.push_back(*warning);
    for (double& value : picture) value *= mass / (box.spacing(down) * box.spacing(along));
    drawn.arrays[name] = std::move(picture);
  }
  drawn.arrays.merge(field_pictures(box, visit.look, mass));
  return drawn;
}

}  // namespace strobeam::four_d
