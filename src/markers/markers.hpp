#pragma once

#include "markers/resolution.hpp"
#include "optics/moments.hpp"

namespace strobeam::markers {

struct LaidMarkers {
  PowerSums sums;        ///< The first, over `whole_charge`, is their mean weight.
  PhaseVector centroid;  ///< Which the markers themselves are taken about.
};

/// Fills a cloud with the beam, whose second moments it then has exactly if they are known.
LaidMarkers lay_markers(const Beam& beam, const Resolution& resolution, const Ranks& ranks,
                        Cloud& cloud);

}  // namespace strobeam::markers
