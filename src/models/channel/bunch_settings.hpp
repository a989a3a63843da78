// The settings that make the beam of a channel a bunch.
#pragma once

#include "bunch/beam.hpp"
#include "lattice/bunch_matching.hpp"
#include "models/channel/machine.hpp"

namespace strobeam::channel {

inline constexpr const char* bunch_charge_key = "beam.bunch_charge";

std::vector<Setting> bunch_settings();

/// Refuses what only a bunch has, for a beam that is none, and the other way round.
void check_kind_of_beam(const Machine& machine);

struct LoadedBunch {
  double charge;  ///< In coulombs.
  std::shared_ptr<const bunch::Bunch> bunch;
  std::optional<lattice::BunchMatch> match;
};

/// It may be called once.
LoadedBunch load_bunch(Machine& machine);

}  // namespace strobeam::channel
