// A beam in coordinates of its own, u, in which its finest features are about round.
#pragma once

#include "models/planar/beam/cover.hpp"

namespace strobeam {

struct Chart {
  Matrix axes;  ///< xi = axes u. Its determinant is 1.
  Beam beam;    ///< As a function of u.
  Cover cover;  ///< In u.
  /// In xi. Its grid and the fields of the box are not set.
  BeamSurvey survey;
  /// In u. Beyond it lies about a thousandth of the beam's norm, or a tenth if it has a hard edge.
  double wave_number = 0;

  /// The ratio of the longer axis to the shorter.
  [[nodiscard]] double aspect() const;
};

/// `grid` is searched too, but changes nothing unless it shows more of the beam.
Chart chart_beam(const Beam& beam, const Grid& grid);

/// A point at which an integral over the beam is sampled, and the area that it stands for.
struct SamplePoint {
  double x;
  double y;
  double area;
};

/// About `count` points in u, evenly through the cover, with a density that goes as |f|^`power`.
std::vector<SamplePoint> sample_points(const Cover& cover, double count, double power);

}  // namespace strobeam
