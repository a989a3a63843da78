#pragma once

#include "markers/report.hpp"

namespace strobeam::markers {

/// The settings of the solver and of the output, which every model of a beam has.
std::vector<Setting> beam_solver_settings(std::string_view step_help);

/// A beam is judged by its sizes and emittances, and drawn by its projections.
std::shared_ptr<const Report> beam_report();

}  // namespace strobeam::markers
