#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/sampled_beam.hpp"

namespace strobeam {

/// What the user has said of a beam file. What is empty is worked out from the file.
struct BeamNames {
  std::string variable;
  std::string r_axis;
  bool is_cross_section = false;  ///< Whether it is a density(x, y), with x for r and y for v.
};

struct BeamFile {
  SampledBeam samples;
  std::string variable;
  std::string r_axis;
  std::string v_axis;
  std::optional<Index> record;  ///< The last, if the variable has records.
  std::optional<double> time;   ///< Of that record, if the file says.
  std::string case_text;        ///< If a run wrote the file.
};

/// Reads a beam and its coordinates from any netCDF file.
BeamFile read_beam(const std::filesystem::path& path, const BeamNames& names);

std::string checksum_of(const SampledBeam& beam);

}  // namespace strobeam
