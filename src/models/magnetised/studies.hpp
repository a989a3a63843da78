#pragma once

#include "model/studies.hpp"

namespace strobeam::magnetised {

/// The norms of the difference in the field, weighted by the reference's density.
Comparison compare_fields(const std::filesystem::path& run, const std::filesystem::path& reference);

/// The density, or f if the options name a slice through the velocities.
DrawnSample sample_plasma(const std::filesystem::path& folder, const SampleOptions& options,
                          const Hardware& hardware);

}  // namespace strobeam::magnetised
