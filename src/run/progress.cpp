#include "run/progress.hpp"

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
  nlohmann::json json(progress);
  if (!progress.beam_checksum.empty()) json["beam_checksum"] = progress.beam_checksum;
  if (progress.map_blocks > 0) json["map_blocks"] = progress.map_blocks;
  if (progress.error_estimate) json["error_estimate"] = *progress.error_estimate;
  return json.dump();
}

Progress parse_progress(const std::string& text) {
  const auto json = nlohmann::json::parse(text);
  auto progress = json.get<Progress>();
  progress.beam_checksum = json.value("beam_checksum", "");
  progress.map_blocks = json.value("map_blocks", Index{0});
  if (json.contains("error_estimate"))
    progress.error_estimate = json["error_estimate"].get<double>();
  return progress;
}

}  // namespace strobeam
