#include "markers/output/pictures.hpp"

#include <algorithm>
#include <numeric>

#include "case/output_settings.hpp"
#include "diagnostics/halo.hpp"
#include "markers/output/studies.hpp"

namespace strobeam::markers {
namespace {

double largest_radius(const PictureBox& box) {
  return std::max(box.half_widths[0], box.half_widths[2]);
}

/// Two coordinates of z, about the centroid.
Histogram::Plane plane_of(const ProjectedMarkers& markers, std::array<Index, 2> axes) {
  Histogram::Plane plane{};
  for (const Index k : {0, 1}) {
    const Index a = axes.at(k);
    BunchVector::Map(plane.rows.at(k).data()) = markers.map.row(a);
    plane.shift.at(k) = markers.orbit[a] - markers.observed.in_all_planes().mean[a];
  }
  return plane;
}

/// A picture is the sum of the markers' mirror images. Where the centroid lies on an axis of the
/// picture, one histogram serves both sides of it.
class Projection {
 public:
  Projection(const char* of, std::array<Index, 2> over, const PictureBox& box,
             const ProjectedMarkers& markers, std::vector<Histogram>& histograms)
      : name(of), coordinates(over), n_(box.n) {
    for (const PhaseVector& signs : mirror_signs(markers.symmetry)) {
      Histogram::Plane plane = plane_of(markers, coordinates);
      Image& image = images_.emplace_back();
      for (const Index k : {0, 1}) {
        const Index a = coordinates.at(k);
        const double mean = markers.orbit[a];
        const double sign = a < 4 ? signs[a] : 1;
        image.flips.at(k) = sign < 0 && mean == 0;
        for (double& term : plane.rows.at(k)) term *= (mean == 0 ? 1 : sign) / box.spacing(a);
        plane.shift.at(k) = mean / box.spacing(a) + static_cast<double>(n_) / 2;
      }
      image.histogram =
          std::ranges::find(histograms, plane, &Histogram::plane) - histograms.begin();
      // With one point more, the picture is its own mirror image.
      if (image.histogram == std::ssize(histograms))
        histograms.push_back({Histogram::Kind::picture, plane, n_ + 1});
    }
  }

  const char* name;
  std::array<Index, 2> coordinates;

  /// The share of the `total` charge at each point.
  [[nodiscard]] std::vector<double> shares(const std::vector<std::vector<double>>& bins,
                                           double total) const {
    std::vector<double> picture(n_ * n_);
    for (const auto& [histogram, flips] : images_) {
      for (Index i = 0; i < n_; ++i) {
        const double* row = &bins.at(histogram)[(flips[0] ? n_ - i : i) * (n_ + 1)];
        for (Index j = 0; j < n_; ++j) picture[i * n_ + j] += row[flips[1] ? n_ - j : j];
      }
    }
    for (double& value : picture) value /= total * static_cast<double>(images_.size());
    return picture;
  }

 private:
  struct Image {
    Index histogram;
    std::array<bool, 2> flips;
  };

  Index n_;
  std::vector<Image> images_;
};

}  // namespace

Table projections_table(const Problem& problem, const Settings& settings, const PictureBox& box) {
  const Units& units = problem.units;
  Table table{fields_name, "Strobeam snapshots", {clock_variable(units)}};
  for (Index a = 0; a < 2 * problem.beam->planes(); ++a)
    table.axes.push_back({coordinate_variable(units, a), box.axis(a)});
  table.axes.insert(table.axes.end(),
                    {shares_axis(), radius_axis(largest_radius(box), units.length)});
  const auto add = [&](const char* choice, Variable variable, const char* down, const char* along) {
    variable.shape = {{down, box.n}, {along, box.n}};
    if (stores(settings, choice)) table.variables.push_back(std::move(variable));
  };
  add("density", {"density", "n, the integral of f over px and py", units.per_area}, "x", "y");
  for (const char* axis : {"x", "y"}) {
    if (!problem.beam->is_bunch())
      add("field",
          {fmt::format("field_{}", axis), fmt::format("self field in {}, with div E = n", axis),
           units.per_length},
          "x", "y");
  }
  add("f_x", {"f_x", "integral of f over y and py", units.per_length}, "x", "px");
  add("f_y", {"f_y", "integral of f over x and px", units.per_length}, "y", "py");
  table.variables.insert(
      table.variables.end(),
      {enclosing_variable("enclosing_emittance_x", units.length),
       enclosing_variable("enclosing_emittance_y", units.length), share_beyond_variable()});
  if (!problem.beam->is_bunch()) return table;
  add("f_z", {"f_z", "integral of f over x, px, y and py", units.per_length}, "z", "delta");
  if (stores(settings, "line_density"))
    table.variables.push_back({"line_density",
                               "share of the first bunch in each metre of z",
                               units.per_length,
                               {{"z", box.n}}});
  for (Variable& variable : table.variables) {
    if (variable.name == "density" || variable.name == "f_x" || variable.name == "f_y")
      variable.meaning += ", z and delta";
  }
  table.variables.push_back(enclosing_variable("enclosing_emittance_z", units.length));
  return table;
}

Pictures draw_projections(const Problem& problem, const Table& table, const PictureBox& box,
                          const ProjectedMarkers& markers) {
  std::vector<Histogram> histograms;
  std::vector<Projection> projections;
  using Wanted = std::pair<const char*, std::array<Index, 2>>;
  for (const auto& [name, over] :
       {Wanted{"density", {0, 2}}, {"f_x", {0, 1}}, {"f_y", {2, 3}}, {"f_z", {4, 5}}}) {
    if (table.has(name)) projections.emplace_back(name, over, box, markers, histograms);
  }
  const Index line = std::ssize(histograms);
  if (table.has("line_density"))
    histograms.push_back(
        {Histogram::Kind::picture,
         {{{{0, 0, 0, 0, 1 / box.spacing(4)}, {}}}, {static_cast<double>(box.n) / 2, 0}},
         box.n + 1});
  const BunchMoments moments = markers.observed.in_all_planes();
  const BunchMatrix& s = moments.covariance;
  const auto in_plane = [&](Index a) {
    return Matrix{s(a, a), s(a, a + 1), s(a, a + 1), s(a + 1, a + 1)};
  };
  const Index first_plane = std::ssize(histograms);
  for (Index a = 0; a < 2 * problem.beam->planes(); a += 2)
    histograms.push_back(emittance_histogram(plane_of(markers, {a, a + 1}), in_plane(a)));
  const double radius = std::sqrt(s(0, 0) + s(2, 2));
  histograms.push_back(radius_histogram(plane_of(markers, {0, 2}), radius));
  const auto bins = markers.cloud.count(histograms);

  Pictures drawn{{{"share_beyond", shares_beyond(bins.back(), radius, largest_radius(box))}}};
  for (Index a = 0; a < 2 * problem.beam->planes(); a += 2)
    drawn.arrays[fmt::format("enclosing_emittance_{}", bunch_coordinate_names.at(a))] =
        enclosing_emittances(bins[first_plane + a / 2], in_plane(a));
  const double total = std::reduce(bins.back().begin(), bins.back().end());
  const double mass = problem.mass * markers.observed.weight;
  for (const Projection& projection : projections) {
    const auto [down, along] = projection.coordinates;
    std::vector<double> picture = projection.shares(bins, total);
    const double lost = 1 - std::reduce(picture.begin(), picture.end());
    if (const auto warning = beyond_box(box, moments, projection.name, {down, along}, lost))
      drawn.warnings.push_back(*warning);
    for (double& value : picture) value *= mass / (box.spacing(down) * box.spacing(along));
    drawn.arrays[projection.name] = std::move(picture);
  }
  for (Index i = 0; i < box.n && table.has("line_density"); ++i)
    drawn.arrays["line_density"].push_back(bins[line][i * (box.n + 1)] * mass /
                                           (total * box.spacing(4)));
  if (table.has("field_x")) drawn.arrays.merge(field_pictures(box, markers.observed, mass));
  return drawn;
}

}  // namespace strobeam::markers
