#include "run/progress.hpp"

#include <nlohmann/json.hpp>

namespace strobeam {

// These names are part of the checkpoint's format.
void to_json(nlohmann::json& json, const Moments& m) {
  json = {{"mass", m.mass},       {"xi1_xi1", m.xi1_xi1}, {"xi1_xi2", m.xi1_xi2},
          {"xi2_xi2", m.xi2_xi2}, {"square", m.square},   {"wall_square", m.wall_square},
          {"first", m.first},     {"third", m.third},     {"fourth", m.fourth}};
}

void from_json(const nlohmann::json& json, Moments& m) {
  // JSON writes an overflow as null.
  const auto number = [](const nlohmann::json& value) {
    return value.is_null() ? NAN : value.get<double>();
  };
  m = {number(json.at("mass")),    number(json.at("xi1_xi1")), number(json.at("xi1_xi2")),
       number(json.at("xi2_xi2")), number(json.at("square")),  number(json.at("wall_square"))};
  if (!json.contains("first")) return;  // The history of a run in format 1 needs no more.
  const auto read = [&](const char* name, auto& values) {
    for (std::size_t k = 0; k < values.size(); ++k) values.at(k) = number(json.at(name).at(k));
  };
  read("first", m.first);
  read("third", m.third);
  read("fourth", m.fourth);
}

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
