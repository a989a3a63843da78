// Hands over to the Python package, which lies at a fixed place relative to the program.
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "base/fail.hpp"
#include "case/home_path.hpp"
#include "cli/commands.hpp"
#include "io/classic_length.hpp"
#include "io/run_folder.hpp"

namespace strobeam::cli {
namespace {

namespace fs = std::filesystem;

fs::path find_script() {
  const fs::path beside = fs::read_symlink("/proc/self/exe").parent_path();
  // In a build, in an installation, and in the Python package's own folder.
  for (const fs::path& folder :
       {beside / "share/strobeam/python", beside / STROBEAM_BIN_TO_DATA / "strobeam/python",
        beside / "../.."}) {
    const fs::path script = folder / "strobeam/plots/start.py";
    if (fs::exists(script)) return script.lexically_normal();
  }
  fail(ExitCode::no_resources,
       "the plotting package is not installed beside {}; install Strobeam with cmake --install",
       beside.string());
}

}  // namespace

ExitCode plot(const PlotArguments& arguments) {
  std::vector<std::string> folders;
  for (const std::string& typed : arguments.folders) {
    const std::string& folder = folders.emplace_back(with_home_expanded(typed));
    if (!fs::is_directory(folder))
      refuse("{} is not a folder; give the folder of a run, a scan or a convergence study", folder);
    // Python's reader would take the missing end of a file for zeros.
    for (const char* name : {fields_name, history_name, scan_netcdf_name})
      check_classic_length(fs::path(folder) / name);
  }
  // A distribution's packages belong to its own interpreter, which may not be first on the path.
  const char* chosen = std::getenv("STROBEAM_PYTHON");
  const std::string spare = chosen != nullptr ? "" : "/usr/bin/python3";
  std::vector<std::string> words{chosen != nullptr ? chosen : "python3", "-B",
                                 find_script().string(), spare};
  // A window is drawn by this program again, once for each frame.
  const ViewArguments& view = arguments.view;
  std::map<std::string, std::string> options = arguments.style;
  options.insert({{"--program", fs::read_symlink("/proc/self/exe")},
                  {"--window", view.window},
                  {"--time", view.time},
                  {"--n", view.n > 0 ? std::to_string(view.n) : ""},
                  {"--frame", view.frame},
                  {"--plane", view.plane},
                  {"--at", view.at},
                  {"--output", with_home_expanded(arguments.output)}});
  for (const auto& [name, value] : options) {
    if (!value.empty()) words.push_back(fmt::format("{}={}", name, value));
  }
  if (arguments.animate) words.emplace_back("--animate");
  if (arguments.logarithmic) words.emplace_back("--log");
  words.emplace_back("--");
  words.insert(words.end(), folders.begin(), folders.end());
  std::vector<char*> list(words.size() + 1);
  std::ranges::transform(words, list.begin(), [](std::string& word) { return word.data(); });
  execvp(list[0], list.data());
  fail(ExitCode::no_resources,
       "plotting needs Python, and {} cannot be started ({}); install it, or name another in "
       "STROBEAM_PYTHON",
       words[0], std::strerror(errno));
}

}  // namespace strobeam::cli
