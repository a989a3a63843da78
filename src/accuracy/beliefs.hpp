// Every number in the estimate of the error that does not follow from its model, which
// convergence.hpp states. bench/promise.py tests them. The numbers that only choose a resolution
// cost time and never accuracy, and stand where they are used.
#pragma once

namespace strobeam {

/// How far the measured rate r is believed. The divisor is
///   of bias:   min(r - rate_discount, most_of_bias),
///   of noise:  min(1 + trust_in_noise (r - 1), most_of_noise).
struct Belief {
  double rate_discount = 1;  ///< 1 is Richardson's extrapolation.
  double most_of_bias;
  double trust_in_noise = 0;
  double most_of_noise = 1;
  double safety = 1;  ///< On the result.
};

namespace beliefs {

/// Each companion is made about three times as wrong as the last. No lower rate than this is
/// assumed.
inline constexpr double slowest_rate = 1.5;
/// Bias has far = r (r - 1) e. These are that factor at the rates 3.4 and 5.5.
inline constexpr double usual_fall = 8;
inline constexpr double most_fall = 25;

/// The planar flow has no random part, and measures r at many probes at once. None above 2.8 is
/// believed, and least of all where one kind of error rules.
inline constexpr Belief planar{.rate_discount = 1.8,
                               .most_of_bias = 1,
                               .trust_in_noise = 1,
                               .most_of_noise = 2.8,
                               .safety = 1.2};
/// In a beam that has wound up, the mesh's error falls slowly behind the others: r is at most 2.4.
inline constexpr Belief wound{.rate_discount = 1.8,
                              .most_of_bias = 0.6,
                              .trust_in_noise = 1,
                              .most_of_noise = 2.4,
                              .safety = 1.2};
/// On the square of a planar edge's error, which converges slowly.
inline constexpr double safety_at_an_edge = 2;

/// Markers from a Sobol sequence. A companion has a quarter as many, so near >= sqrt(5) e of noise.
/// That is the margin that a random error needs, and so its divisor is 1. Its bias has shown
/// rates down to 2.2, at the edge of a uniform beam.
inline constexpr Belief sequence{.most_of_bias = 1.2};
/// A lattice's noise falls faster, until the flow has mixed it.
inline constexpr Belief lattice{.most_of_bias = 1.5, .trust_in_noise = 0.5, .most_of_noise = 2.5};
/// The field at an edge converges at the order 3/2, whatever noise makes of the coarsest track.
inline constexpr Belief edge{.most_of_bias = 0.8, .most_of_noise = 0.8};
/// That at a cold beam's fold converges more slowly still.
inline constexpr Belief fold{.most_of_bias = slowest_rate - 1, .most_of_noise = slowest_rate - 1};
/// Tracks that are so far apart have not settled into a rate, and get the slowest.
inline constexpr double unsettled = 0.01;

}  // namespace beliefs
}  // namespace strobeam
