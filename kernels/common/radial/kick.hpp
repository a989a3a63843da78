#pragma once

#include "base/portable.hpp"

namespace strobeam {

/// The exact flow of the filtered equation with tau held still: with r = xi . (cos, sin), it moves
/// xi by weight (E_f(r) + tension r) (-sin, cos). That leaves r and so E_f unchanged, which makes a
/// kick explicit, and lets the opposite weight undo it exactly. (cos, sin) need not have unit
/// length, so a kick can act in any frame that keeps areas. Only maps of format 2 have a tension.
template <class Real>
struct KickIn {
  Real cosine;
  Real sine;
  Real weight;
  Real tension;
};

using Kick = KickIn<double>;

/// The mesh in r on which markers deposit their charge and E_f is a cubic spline. Cell c starts at
/// r = (c - half) spacing, and touches the nodes c to c + 3. Beyond the mesh E_f falls as 1/r.
struct RadialMesh {
  double spacing = 1;
  Index half = 1;

  /// With more, a deposit would not fit the shared memory of a GPU.
  static constexpr Index largest_half = 2000;

  [[nodiscard]] STROBEAM_HD Index cells() const { return 2 * half + 1; }
  [[nodiscard]] STROBEAM_HD Index nodes() const { return cells() + 3; }
  [[nodiscard]] STROBEAM_HD Index origin() const { return half + 1; }  ///< The node at r = 0.

  bool operator==(const RadialMesh&) const = default;
};

}  // namespace strobeam
