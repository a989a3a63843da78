#pragma once

#include "four_d/moments.hpp"
#include "four_d/resolution.hpp"

namespace strobeam::four_d {

struct LaidMarkers {
  Moments moments;      ///< With the centroid, which the markers themselves are taken about.
  double total_charge;  ///< Over `whole_charge`, it is their mean weight.
};

/// Fills a cloud with the beam, whose second moments it then has exactly if they are known.
LaidMarkers lay_markers(const Beam& beam, const Resolution& resolution, const Ranks& ranks,
                        Cloud& cloud);

}  // namespace strobeam::four_d
