#pragma once

#include "base/output.hpp"
#include "markers/track.hpp"

namespace strobeam::markers {

/// The columns that `solver.tolerance` covers.
inline constexpr std::array promised_columns{"x_rms", "y_rms", "emittance_x", "emittance_y"};

Variable clock_variable(const Units& units);
std::vector<Variable> history_columns(const Units& units);
std::vector<std::string> plotted_columns();

std::vector<double> history_row(const Problem& problem, double time, const Observation& observed,
                                double error_estimate);

}  // namespace strobeam::markers
