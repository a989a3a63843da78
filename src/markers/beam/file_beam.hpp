// A beam that another code made. Its particles are the markers.
#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "markers/problem.hpp"

namespace strobeam::markers {

std::vector<Setting> file_settings();

/// The particles of a bunch, or their outline if the file is gone.
struct FileBunch {
  Particles particles;
  BunchShape outline;
  Index count;
};

struct FileBeam {
  std::unique_ptr<Beam> beam;  ///< Null if the case names no file, or that holds a bunch.
  Particle reference;          ///< As the file has it.
  std::string checksum;
  std::optional<FileBunch> bunch;
};

/// What a model with units knows and wants.
struct FileRules {
  std::optional<Particle> reference;
  bool keeps_delta = false;
  bool is_bunch = false;
  bool may_be_bunch = false;  ///< If the file has a length and a charge.
};

/// Says what it took and what it dropped.
/// If the file is gone, the outline in a checkpoint's `stored_notes` serves for all but markers.
FileBeam load_file_beam(const Settings& settings, const FileRules& rules,
                        const std::string& stored_notes, Remarks& remarks);

nlohmann::json outline_of(const Problem& problem);

}  // namespace strobeam::markers
