// A density that is given by its values on a mesh.
#pragma once

#include <optional>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/magnetised/survey.hpp"

namespace strobeam::magnetised {

struct Picture {
  Density density;
  Frame frame;  ///< Of its points.
  std::string checksum;
};

/// That of `beam.file`. It is zero beyond its mesh, or else repeats with the box.
Picture load_picture(const Settings& settings, const std::optional<Vector2>& box, Remarks& remarks);

}  // namespace strobeam::magnetised
