// A leap over N periods sweeps one period forward and back in turn, with the forces times N x_i
// (Chartier, Makazaga, Murua and Vilmart, Numer. Math. 128, 2014).
#pragma once

#include <array>

namespace strobeam {

inline constexpr int sweeps_in_a_leap = 12;

/// The shares x_i of a leap of fourth order. For large N they are those of `composition`, whose
/// error is unusually small, and otherwise the nearest that meet the conditions for N periods.
std::array<double, sweeps_in_a_leap> sweep_shares(double periods);

}  // namespace strobeam
