#include "io/summary_file.hpp"

#include "io/files.hpp"
#include "io/format_version.hpp"
#include "io/json.hpp"

namespace strobeam {

void write_summary(const std::filesystem::path& path, const Summary& summary) {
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
            {"warnings", summary.warnings}};
  if (summary.error_estimate) json["error_estimate"] = *summary.error_estimate;
  if (!summary.error.empty()) json["error"] = summary.error;
  write_text_file(path, json_text(json));
}

std::optional<Summary> read_summary(const std::filesystem::path& path) {
  try {
    const Json json = Json::parse(file_start(path, 1 << 20));
    return Summary{json.at("status"),
                   json.at("scheme"),
                   json.at("backend"),
                   json.at("device"),
                   json.at("ranks"),
                   json.at("steps"),
                   json.at("time"),
                   json.at("seconds"),
                   json.at("warnings"),
                   json.value("error", ""),
                   json.contains("error_estimate")
                       ? std::optional(json["error_estimate"].get<double>())
                       : std::nullopt};
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace strobeam
