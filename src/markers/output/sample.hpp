#pragma once

#include "markers/output/replay.hpp"

namespace strobeam::markers {

/// Draws f on a plane through a snapshot.
DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options,
                       const Hardware& hardware);
DrawnSample sample_slice(const Replay& replay, const SampleOptions& options);

}  // namespace strobeam::markers
