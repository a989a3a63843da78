// A beam that another code made. Its particles are the markers.
#pragma once

#include <memory>

#include "case/settings.hpp"
#include "core/warning.hpp"
#include "four_d/beam/beam.hpp"
#include "particles/particles.hpp"

namespace strobeam::four_d {

std::vector<Setting> file_settings();

struct FileBeam {
  std::unique_ptr<Beam> beam;  ///< Null if the case names no file.
  Particle reference;          ///< As the file has it.
  std::string checksum;
};

/// Says what it took and what it dropped. `reference` is the case's own, in a model with units.
FileBeam load_file_beam(const Settings& settings, const std::optional<Particle>& reference,
                        Remarks& remarks);

}  // namespace strobeam::four_d
