#include "run/progress.hpp"

#include <nlohmann/json.hpp>

#include "base/output.hpp"
#include "base/time_keeper.hpp"

namespace strobeam {
namespace {

/// Formats 1 and 2 kept the time in a clock, and had a name for each file's count.
void migrate_progress(nlohmann::json& json) {
  const auto& clock = json.at("clock");
  json["time"] = TimeKeeper{clock.at("anchor"), clock.at("since_anchor"), 0, clock.at("dt")}.time();
  json["records"] = {{fields_name, json.at("snapshots")}, {history_name, json.at("history_rows")}};
  if (json.contains("map_blocks")) json["records"]["maps.nc"] = json["map_blocks"];
  json["input_checksum"] = json.value("beam_checksum", "");
}

}  // namespace

// These names are part of the checkpoint's format.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Progress, time, records, seconds, operator_seconds,
                                   output_seconds, warnings, input_checksum)

std::string progress_text(const Progress& progress, const std::string& notes) {
  auto json = nlohmann::json::parse(notes);
  json.update(nlohmann::json(progress));
  return json.dump();
}

Progress parse_progress(const std::string& text) {
  auto json = nlohmann::json::parse(text);
  if (!json.contains("records")) migrate_progress(json);
  for (const char* part : {"operator_seconds", "output_seconds"}) json.emplace(part, 0);
  return json.get<Progress>();
}

}  // namespace strobeam
