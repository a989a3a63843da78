// `compare` and `converge`, which judge a run by what its tolerance covers.
#pragma once

#include "base/output.hpp"
#include "markers/problem.hpp"
#include "markers/report.hpp"
#include "markers/transverse_track.hpp"
#include "model/model.hpp"

namespace strobeam::markers {

/// The norms are the mean, the rms and the largest of the relative differences in the sizes and
/// emittances, at each snapshot that the runs share.
Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference);

Ladder ladder(const Settings& settings, int levels, bool in_space);

/// Gives a model its history, and these studies.
Model beam_model(Schema schema, decltype(Model::plan) plan, const Units& units);

/// The settings of the solver and of the output, which every model of a beam has.
std::vector<Setting> beam_solver_settings(std::string_view step_help,
                                          std::vector<std::string> more_fields = {});

/// A beam is judged by its sizes and emittances, and drawn by its projections.
std::shared_ptr<const Report> beam_report();

/// The columns that `solver.tolerance` covers. Only a bunch has the last two.
inline constexpr std::array promised_columns{"x_rms",       "y_rms", "emittance_x",
                                             "emittance_y", "z_rms", "emittance_z"};

Variable clock_variable(const Units& units);
/// A bunch has no `energy` among these, and has its own `covariance`.
std::vector<Variable> history_columns(const Units& units, bool knows_energy = true,
                                      bool is_bunch = false);
/// The last of them, which only a beam in SI units has.
std::vector<Variable> machine_columns(bool knows_energy);
std::vector<double> machine_row(const Problem& problem, double s, const Observation& observed);
std::vector<std::string> plotted_columns();

std::vector<double> history_row(const Problem& problem, double time, const Observation& observed,
                                double error_estimate);

}  // namespace strobeam::markers
