// Hands over to the Python package, which lies at a fixed place relative to the program.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "io/netcdf_file.hpp"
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

std::vector<char*> argument_list(std::vector<std::string>& words) {
  std::vector<char*> list;
  list.reserve(words.size() + 1);
  for (std::string& word : words) list.push_back(word.data());
  list.push_back(nullptr);
  return list;
}

constexpr auto plotting_modules = "matplotlib netCDF4 xarray";

/// It looks for the modules without importing them, which would take as long as a picture.
bool has_plotting_modules(const std::string& python) {
  // The working folder may hold anything, so it is taken off the module path before any import.
  std::vector<std::string> words{
      python, "-c",
      "import sys; sys.path[:] = [p for p in sys.path if p]; from importlib.util import find_spec; "
      "sys.exit(not all(map(find_spec, sys.argv[1].split())))",
      plotting_modules};
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  posix_spawn_file_actions_addopen(&quiet, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, python.c_str(), &quiet, nullptr, argument_list(words).data(), environ);
  posix_spawn_file_actions_destroy(&quiet);
  int status = 1;
  return error == 0 && waitpid(child, &status, 0) == child && status == 0;
}

/// The interpreter to use, and then any to try if its modules turn out to be broken.
std::vector<std::string> find_pythons() {
  // A distribution's packages belong to its own interpreter, which may not be first on the path.
  std::vector<std::string> pythons{"python3", "/usr/bin/python3"};
  if (const char* chosen = std::getenv("STROBEAM_PYTHON")) pythons = {chosen};
  pythons.erase(pythons.begin(), std::ranges::find_if(pythons, has_plotting_modules));
  if (!pythons.empty()) return pythons;
  fail(ExitCode::no_resources,
       "plotting needs Python with matplotlib, xarray and netCDF4; run \"sudo apt install "
       "python3-matplotlib python3-xarray python3-netcdf4\" or \"pip install matplotlib xarray "
       "netCDF4\", or set STROBEAM_PYTHON to an interpreter that has them");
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
  const std::vector<std::string> pythons = find_pythons();
  std::vector<std::string> words{pythons[0], "-B", find_script().string(),
                                 pythons.size() > 1 ? pythons[1] : "", plotting_modules};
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
  execvp(words[0].c_str(), argument_list(words).data());
  fail(ExitCode::no_resources, "cannot start {}: {}", words[0], std::strerror(errno));
}

}  // namespace strobeam::cli
