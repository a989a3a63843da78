#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/time_keeper.hpp"
#include "models/planar/grid/history_sampler.hpp"

namespace strobeam {

/// Everything but the state itself that a run needs in order to continue with the same bits.
struct Progress {
  TimeKeeper clock;
  double unit_step = 0;
  double initial_square = 0;  ///< The integral of F^2 at time zero, as a mean over tau.
  HistoryMemory history;
  Index snapshots = 0;  ///< Records in `fields.nc`.
  Index history_rows = 0;
  Index map_blocks = 0;
  std::optional<double> error_estimate;  ///< The largest of the snapshots'.
  double seconds = 0;
  std::map<std::string, std::string> warnings;  ///< By topic.
  std::string beam_checksum;  ///< Empty for a formula, and in checkpoints of format 1.
};

/// JSON in which every number reads back exactly.
std::string progress_text(const Progress& progress);
Progress parse_progress(const std::string& text);

}  // namespace strobeam
