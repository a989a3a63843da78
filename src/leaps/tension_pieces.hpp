// Finds where a tension jumps, bends or pulses, however narrowly.
#pragma once

#include <functional>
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
  /// Integrates the tension, times any harmonic that a grid can hold, to rounding. Ascending.
  std::vector<QuadratureNode> nodes;
};

/// `switches` vanish at the tension's sharp features. Features without one are found down to a
/// width of about 1e-4.
TensionPieces find_pieces(const AngleFunction& tension, const std::vector<AngleFunction>& switches);

}  // namespace strobeam
