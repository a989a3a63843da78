// Plasmas whose markers the host lays: those of a picture, and those that fill a box.
#pragma once

#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

Plasma load_listed_plasma(const Settings& settings, const Scales& scales, Remarks& remarks);

}  // namespace strobeam::magnetised
