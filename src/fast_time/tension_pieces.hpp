// Finds where a tension jumps, bends or pulses, however narrowly.
#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace strobeam {

using AngleFunction = std::function<double(double)>;

/// How far inside a piece the tension is read, to be sure of the side of a jump.
inline constexpr double jump_margin = 1e-12;

struct QuadratureNode {
  double tau;
  double weight;
  double value;
};

struct TensionPieces {
  /// From 0 to 2 pi. Between two the tension is so plain that one fourth-order step resolves it.
  std::vector<double> breaks;
  std::vector<double> sharp_places;  ///< Those of them at which its formula jumps, bends or peaks.
  /// Integrates the tension, times any harmonic that a grid can hold, to rounding. Ascending.
  std::vector<QuadratureNode> nodes;
  /// A place where no refinement gives the integral, as at a pole.
  std::optional<double> singularity;
};

/// `switches` vanish at the tension's sharp features. Features without one are found down to a
/// width of about 1e-4.
TensionPieces find_pieces(const AngleFunction& tension, const std::vector<AngleFunction>& switches);

}  // namespace strobeam
