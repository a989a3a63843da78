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
Histogram::Plane plane_of(const ObservedMarkers& markers, std::array<Index, 2> axes) {
  Histogram::Plane plane{};
  for (const Index k : {0, 1}) {
    const Index a = axes.at(k);
    PhaseVector::Map(plane.rows.at(k).data()) = markers.map.matrix.row(a);
    plane.rows.at(k)[coordinates] = markers.map.dispersion[a];
    plane.shift.at(k) = markers.orbit[a] - markers.observed.moments.mean[a];
  }
  return plane;
}

/// A picture is the sum of the markers' mirror images. Where the centroid lies on an axis of the
/// picture, one histogram serves both sides of it.
class Projection {
 public:
  Projection(const char* of, std::array<Index, 2> over, const PictureBox& box,
             const ObservedMarkers& markers, std::vector<Histogram>& histograms)
      : name(of), coordinates(over), n_(box.n) {
    for (const PhaseVector& signs : mirror_signs(markers.symmetry)) {
      Histogram::Plane plane = plane_of(markers, coordinates);
      Image& image = images_.emplace_back();
      for (const Index k : {0, 1}) {
        const Index a = coordinates.at(k);
        const double mean = markers.orbit[a];
        image.flips.at(k) = signs[a] < 0 && mean == 0;
        for (double& term : plane.rows.at(k)) term *= (mean == 0 ? 1 : signs[a]) / box.spacing(a);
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

Pictures draw_projections(const Problem& problem, const Table& table, const PictureBox& box,
                          const ObservedMarkers& markers) {
  std::vector<Histogram> histograms;
  std::vector<Projection> projections;
  using Wanted = std::pair<const char*, std::array<Index, 2>>;
  for (const auto& [name, over] : {Wanted{"density", {0, 2}}, {"f_x", {0, 1}}, {"f_y", {2, 3}}}) {
    if (table.has(name)) projections.emplace_back(name, over, box, markers, histograms);
  }
  const Moments& moments = markers.observed.moments;
  const PhaseMatrix& s = moments.covariance;
  const Matrix in_x{s(0, 0), s(0, 1), s(0, 1), s(1, 1)};
  const Matrix in_y{s(2, 2), s(2, 3), s(2, 3), s(3, 3)};
  const double radius = std::sqrt(s(0, 0) + s(2, 2));
  histograms.insert(histograms.end(), {emittance_histogram(plane_of(markers, {0, 1}), in_x),
                                       emittance_histogram(plane_of(markers, {2, 3}), in_y),
                                       radius_histogram(plane_of(markers, {0, 2}), radius)});
  const auto bins = markers.cloud.count(histograms);

  Pictures drawn{{{"enclosing_emittance_x", enclosing_emittances(bins.end()[-3], in_x)},
                  {"enclosing_emittance_y", enclosing_emittances(bins.end()[-2], in_y)},
                  {"share_beyond", shares_beyond(bins.back(), radius, largest_radius(box))}}};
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
  if (table.has("field_x")) drawn.arrays.merge(field_pictures(box, markers.observed, mass));
  return drawn;
}

}  // namespace strobeam::markers
