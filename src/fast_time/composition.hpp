// The six-stage, fourth-order partitioned method of Blanes and Moan (J. Comput. Appl. Math. 142,
// 2002): kicks and turns alternate, and these are their shares of a step.
#pragma once

#include <array>

namespace strobeam::composition {

inline constexpr double a1 = 0.0792036964311957;
inline constexpr double a2 = 0.353172906049774;
inline constexpr double a3 = -0.0420650803577195;
inline constexpr double b1 = 0.209515106613362;
inline constexpr double b2 = -0.143851773179818;
inline constexpr double b3 = 0.5 - b1 - b2;
inline constexpr std::array kicks{a1, a2, a3, 1 - 2 * (a1 + a2 + a3), a3, a2, a1};
inline constexpr std::array turns{b1, b2, b3, b3, b2, b1};

}  // namespace strobeam::composition
