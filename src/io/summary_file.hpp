#pragma once

#include <filesystem>
#include <optional>

#include "io/files.hpp"
#include "io/format_version.hpp"
#include "io/json.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

inline Json common_entries(const Summary& summary) {
  Json json{{"strobeam_version", STROBEAM_VERSION},
            {"format_version", format_version},
            {"status", summary.status},
            {"scheme", summary.scheme},
            {"backend", summary.backend},
            {"device", summary.device},
            {"ranks", summary.ranks},
            {"steps", summary.steps},
            {"time", summary.time},
            {"seconds", summary.seconds},
            {"seconds_by_part", summary.seconds_by_part},
            {"warnings", summary.warnings}};
  if (summary.error_estimate) json["error_estimate"] = *summary.error_estimate;
  if (!summary.error.empty()) json["error"] = summary.error;
  return json;
}

inline void write_summary(const std::filesystem::path& path, const Summary& summary) {
  Json json = common_entries(summary);
  for (const auto& [name, value] : summary.figures) json[name] = value;
  write_text_file(path, json_text(json));
}

/// Nothing if the file is missing or unreadable.
inline std::optional<Summary> read_summary(const std::filesystem::path& path) {
  try {
    const Json json = Json::parse(file_start(path, 1 << 20));
    Summary summary{json.at("status"),      json.at("scheme"),  json.at("backend"),
                    json.at("device"),      json.at("ranks"),   json.at("steps"),
                    json.at("time"),        json.at("seconds"), json.at("warnings"),
                    json.value("error", "")};
    if (json.contains("seconds_by_part")) json["seconds_by_part"].get_to(summary.seconds_by_part);
    if (json.contains("error_estimate")) summary.error_estimate = json["error_estimate"];
    const Json common = common_entries(summary);
    for (const auto& [name, value] : json.items()) {
      if (!common.contains(name) && value.is_number()) summary.figures[name] = value;
    }
    return summary;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace strobeam
