// With the undoing of kicks and a beam's evaluation between them, these draw a picture of `flow`.
// Only the pixels that may hold any beam are listed, as a run of columns in each row.
#pragma once

#include "kernels/common/radial/kicks.hpp"

namespace strobeam {

struct PixelRun {
  double x;
  Index first_column;
  Index count;
  Index start;  ///< In the list.
};

/// Over an extent of (runs, 1, `columns`).
struct Pixels {
  const PixelRun* runs;
  const double* ys;
  Index columns;

  /// Its place in the list, or -1.
  [[nodiscard]] STROBEAM_HD Index listed(Index row, Index column) const {
    const Index k = column - runs[row].first_column;
    return k >= 0 && k < runs[row].count ? runs[row].start + k : -1;
  }
};

/// Lists the points `map` (x, y).
struct PlacePixels {
  Pixels pixels;
  Matrix map;
  double* x;
  double* y;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    const Index k = pixels.listed(row, column);
    if (k < 0) return;
    x[k] = map.a * pixels.runs[row].x + map.b * pixels.ys[column];
    y[k] = map.c * pixels.runs[row].x + map.d * pixels.ys[column];
  }
};

/// From the list to whole rows.
struct StorePixels {
  Pixels pixels;
  const double* values;
  double* out;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    const Index k = pixels.listed(row, column);
    out[row * pixels.columns + column] = k < 0 ? 0 : values[k];
  }
};

}  // namespace strobeam
