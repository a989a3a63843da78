#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace strobeam {

struct SampleOptions {
  std::optional<double> time;                   ///< Of a snapshot; by default the last.
  std::optional<std::array<double, 4>> window;  ///< X0, X1, Y0, Y1; by default the run's box.
  std::int64_t n = 0;                           ///< Points each way; by default the run's `grid.n`.
  std::string frame = "rotating";               ///< Or "laboratory".
  /// Asked now and then. If it is true, the drawing ends with an error of the code `stopped`.
  std::function<bool()> should_stop;
  // For the models in four dimensions, which are always drawn in the laboratory.
  std::optional<std::array<std::string, 2>>
      plane;                         ///< Two of x, px, y and py; by default the first.
  std::map<std::string, double> at;  ///< Values of the other two; by default the centroid's.
  std::string backend = "auto";      ///< Or "cuda" or "cpu".
  std::optional<int> device;         ///< By default the first GPU.
};

/// A snapshot drawn again. Point (i, j) lies at `x[i]`, `y[j]`, and its value is `f[i * n + j]`.
struct Sample {
  double time = 0;
  std::string frame;
  std::vector<double> x;  ///< xi1 or r: X0 + i (X1 - X0) / n.
  std::vector<double> y;
  std::vector<double> f;
  bool interpolated = false;  ///< From the run's grid, so that it has no more detail than that.
  std::optional<double> error_estimate;
};

}  // namespace strobeam
