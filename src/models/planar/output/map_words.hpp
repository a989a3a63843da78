#pragma once

#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// What a snapshot adds to a run's maps, from which it can be drawn again.
struct MapWords {
  static constexpr Index block = 1024;

  std::vector<double> words;  ///< Whole blocks.
  Index first_block = 0;
  Index entry = 0;  ///< The address at which to start reading.
};

}  // namespace strobeam
