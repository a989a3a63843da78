#include "cli/commands.hpp"

#include <unistd.h>

#include <cstring>

#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "run/run_case.hpp"

namespace strobeam::cli {
namespace {

const std::map<std::string, std::string>& shipped_cases() {
  static const std::map<std::string, std::string> texts{
#include "shipped_cases.inc"
  };
  return texts;
}

class TemporaryFolder : Pinned {
 public:
  TemporaryFolder() : path(std::filesystem::temp_directory_path() / "strobeam-bench-XXXXXX") {
    if (mkdtemp(path.data()) == nullptr)
      fail(ExitCode::no_resources, "cannot make {}: {}; set TMPDIR", path, std::strerror(errno));
  }
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path;
};

}  // namespace

std::vector<std::string> shipped_case_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : shipped_cases()) names.push_back(name);
  return names;
}

Json time_shipped_cases(const std::vector<std::string>& names, RunOptions options, bool print) {
  options.quiet = true;
  options.on_warning = [](const std::string& /*text*/) {};
  if (print && !names.empty()) fmt::print("whole runs, in seconds:\n");
  Json rows = Json::array();
  for (const std::string& name : names) {
    const TemporaryFolder folder;
    options.folder = folder.path;
    Settings settings = parse_case(shipped_cases().at(name), name);
    if (settings.text(model_key) == "planar") settings.set("output.error_estimate", false);
    const Summary summary = run_case(settings, options, Ranks());
    const auto& parts = summary.seconds_by_part;
    rows.push_back({{"case", name}, {"seconds", summary.seconds}, {"seconds_by_part", parts}});
    if (!print) continue;
    fmt::print("{:>19}: {:.3g}, of which operators {:.3g}, host {:.3g} and output {:.3g}\n", name,
               summary.seconds, parts.at("operators"), parts.at("host"), parts.at("output"));
    std::fflush(stdout);
  }
  return rows;
}

}  // namespace strobeam::cli
