#pragma once

#include <filesystem>

#include "model/sampled_beam.hpp"

namespace strobeam {

/// Reads `f(r, v)` and its coordinates from any netCDF file; with a time dimension, its last
/// record.
SampledBeam read_beam(const std::filesystem::path& path);

}  // namespace strobeam
