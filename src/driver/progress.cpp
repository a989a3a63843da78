#include "driver/progress.hpp"

#include <nlohmann/json.hpp>

namespace strobeam {

// These names are part of the checkpoint's format.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Moments, mass, xi1_xi1, xi1_xi2, xi2_xi2, square, wall_square)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HistoryNode, time, planes)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HistoryMemory, nodes, written_to)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TimeKeeper, anchor, since_anchor, steps, dt)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Progress, clock, unit_step, initial_square, history, snapshots,
                                   history_rows, seconds, warnings)

std::string progress_text(const Progress& progress) {
  return nlohmann::json(progress).dump();
}

Progress parse_progress(const std::string& text) {
  return nlohmann::json::parse(text).get<Progress>();
}

}  // namespace strobeam
