// The snapshots in `fields.nc`: projections of the markers on a fixed grid in the laboratory.
#pragma once

#include "base/output.hpp"
#include "base/warning.hpp"
#include "markers/transverse_track.hpp"

namespace strobeam::markers {

inline constexpr std::array box_keys{"grid.x_max",  "grid.px_max", "grid.y_max",
                                     "grid.py_max", "grid.z_max",  "grid.delta_max"};

/// Along each coordinate, point i lies at (2 i / n - 1) half_width.
struct PictureBox {
  Index n;
  std::vector<double> half_widths;

  /// Where the case gives no width, the envelope equation finds one that holds the whole run.
  static PictureBox of(const Problem& problem, const Settings& settings);

  /// The case's widths, and where it has none those of `widest`, rounded up.
  static PictureBox holding(const Eigen::VectorXd& widest, const Settings& settings);

  [[nodiscard]] double spacing(Index coordinate) const;
  [[nodiscard]] std::vector<double> axis(Index coordinate) const;
};

Variable coordinate_variable(const Units& units, Index coordinate);

struct Pictures {
  NamedArrays arrays;
  std::vector<Warning> warnings;  ///< Of charge beyond the box.
};

/// A warning, if a noticeable share is `lost` beyond a picture over these two coordinates.
std::optional<Warning> beyond_box(const PictureBox& box, const BunchMoments& moments,
                                  const char* name, std::array<Index, 2> plane, double lost);

/// At the box's points in (x, y), on all threads. `value` must not throw.
std::vector<double> picture_of(const PictureBox& box,
                               const std::function<double(const Eigen::Vector2d&)>& value);

/// `field_x` and `field_y`, for a beam of this charge.
NamedArrays field_pictures(const PictureBox& box, const Observation& observed, double charge);

/// A snapshot also says at what resolution it was taken, so that `sample` can repeat the run.
std::vector<Variable> resolution_variables(const Units& units);
NamedArrays resolution_record(const Resolution& resolution);

Table projections_table(const Problem& problem, const Settings& settings, const PictureBox& box);

/// Markers as they are stored, which lie at orbit + map (their values).
struct ProjectedMarkers {
  const Observation& observed;
  ChunkedCloud& cloud;
  Symmetry symmetry;
  BunchVector orbit = BunchVector::Zero();
  BunchMatrix map = BunchMatrix::Identity();
};

/// What that table holds. The markers are counted where they are.
Pictures draw_projections(const Problem& problem, const Table& table, const PictureBox& box,
                          const ProjectedMarkers& markers);

}  // namespace strobeam::markers
