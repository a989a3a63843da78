// Every fitted number in flow's choice of resolution. A poor one costs time and not accuracy, since
// the run checks itself. bench/first_guess.py fits the four scales; the rest were set on the
// paper's beam. Below, tol is the tolerance, W the winding, w the slow frequency and k the beam's
// wave number.
#pragma once

namespace strobeam::flow::first_guess {

// mesh = mesh_scale (tol / 1e-3)^mesh_power (0.3 + W)^mesh_winding_power / k
inline constexpr double mesh_scale = 0.93;
inline constexpr double mesh_power = 0.2;
inline constexpr double mesh_winding_power = -0.11;
inline constexpr double coarsest_mesh = 1.5;

// The filaments of a long run put fine waves in the field. Let u = min(1, (W / full_winding)^2),
// and F = (tol / 1e-3)^(u filaments_power) for tol from 1e-4 to 1e-3. The mesh above is multiplied
// by F. Below, mesh / spacing, 1 / step and the angles are divided by sqrt(F), and the angles are
// multiplied by 1 + wound_angles u.
inline constexpr double full_winding = 50;
inline constexpr double filaments_power = 0.3;
inline constexpr double wound_angles = 0.4;

// mesh / spacing = markers_scale (2 + markers_linear W + markers_square W^2)
inline constexpr double markers_scale = 1.0;
inline constexpr double markers_linear = 0.062;
inline constexpr double markers_square = 0.0035;
inline constexpr double most_winding = 70;

// step = step_scale (tol / ((1 + amplification W) (1 + w t_end)))^(1/4) / w
inline constexpr double step_scale = 13.8;
inline constexpr double amplification = 0.04;
inline constexpr double longest_step = 1.5;
inline constexpr double fewest_steps = 5;

// angles in pi = angles_scale log10((0.3 + W) / tol) sqrt(k rms / plain_sharpness)
inline constexpr double angles_scale = 4.5;
inline constexpr double fewest_angles = 10;
inline constexpr double plain_sharpness = 11;

// The trapezoidal sweep adds the error order_error eps (w / angles)^2 (1 + W / 10). Beyond
// order_share of the tolerance, the sweep is composed instead.
inline constexpr double order_error = 0.6;
inline constexpr double order_share = 0.15;

// From each track to its companion. Each ratio follows from the lowest order at which that error
// is seen to fall, so that each grows about threefold.
inline constexpr double spacing_ratio = 1.7;
inline constexpr double graded_spacing_ratio = 1.5;
inline constexpr double mesh_ratio = 1.35;
inline constexpr double step_ratio = 1.35;
inline constexpr double angles_ratio = 0.75;
inline constexpr double tail_ratio = 4;

// Nodes of a dense history are node_scale tol^(1/6) / w apart.
inline constexpr double node_scale = 2.5;

}  // namespace strobeam::flow::first_guess
