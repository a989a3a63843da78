// `channel.file`: a twiss table, which is held to its own optics.
#pragma once

#include <optional>

#include "base/warning.hpp"
#include "lattice/twiss.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

inline constexpr const char* file_key = "channel.file";

struct LatticeFile {
  std::vector<Item> items;
  Particle particle;
  std::optional<TwissPoint> start;  ///< If the table has its optics there, without coupling.
  PhaseVector dispersion = PhaseVector::Zero();
  bool is_periodic = true;
};

/// `is_bunch` is asked once the table's particle is known, and says whether its cavities act.
LatticeFile read_lattice_file(const Settings& settings,
                              const std::function<bool(const Particle&)>& is_bunch,
                              Remarks& remarks);

}  // namespace strobeam::lattice
