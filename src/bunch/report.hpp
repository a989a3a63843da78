#pragma once

#include "markers/output/replay.hpp"
#include "markers/report.hpp"

namespace strobeam::bunch {

/// A bunch is judged by its three sizes and emittances, and drawn by its projections.
std::shared_ptr<const markers::Report> report();

/// The single numbers that its history has besides those of a coasting beam.
std::vector<Variable> own_columns();

/// f on a plane through a snapshot.
DrawnSample sample(const markers::Replay& replay, const SampleOptions& options);

}  // namespace strobeam::bunch
