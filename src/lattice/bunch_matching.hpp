// The bunch whose rms envelope repeats in each period, in all three planes.
#pragma once

#include "lattice/bunch_envelope.hpp"

namespace strobeam::lattice {

struct BunchMatch {
  BunchShape shape;
  Eigen::Vector3d tunes;       ///< The turns of each mode's phase in a period.
  Eigen::Vector3d bare_tunes;  ///< Without space charge, at small amplitudes.
};

/// The `emittances` are those of the normal modes. Refuses a channel or a bunch that has none, and
/// `where` starts the message.
BunchMatch match_bunch(const Stretches& stretches, double charge, const Eigen::Vector3d& emittances,
                       const std::string& where);

/// The turns of the synchrotron phase in a period, without charge. NaN unless all planes are
/// stable.
double synchrotron_tune(const Stretches& stretches);

/// What z gains in a period for each unit of delta without the cavities, on the closed orbit if
/// there is one.
double slip_of(Stretches stretches);

/// The half height in delta of the bucket about z = 0 at these places, or NaN. The period's
/// cavities are taken as spread evenly over it.
std::vector<double> bucket_of(const Stretches& stretches, const std::vector<double>& places);

}  // namespace strobeam::lattice
