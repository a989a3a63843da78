#pragma once

#include "core/studies.hpp"

namespace strobeam::four_d {

/// Draws f on a plane through a snapshot. f is constant along the motion, so the run is repeated,
/// and then run backward with the pixels as markers without charge, which read the first beam.
DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options);

}  // namespace strobeam::four_d
