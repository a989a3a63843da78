#pragma once

#include "bunch/beam.hpp"
#include "bunch/cloud.hpp"
#include "markers/resolution.hpp"

namespace strobeam::bunch {

/// Of markers together with their mirror images.
BunchMoments moments_of(const PowerSums& sums, Symmetry symmetry);

/// Fills a cloud with the bunch. One of a textbook's kinds then has its second moments exactly.
PowerSums lay_markers(const Bunch& bunch, const markers::Resolution& resolution, Cloud& cloud);

}  // namespace strobeam::bunch
