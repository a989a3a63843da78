#include <csignal>

#include "case/case_reader.hpp"
#include "case/duration.hpp"
#include "case/home_path.hpp"
#include "cli/commands.hpp"

namespace strobeam::cli {
namespace {

volatile std::sig_atomic_t signalled = 0;

void catch_stop_signals() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { signalled = 1; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) sigaction(signal, &action, nullptr);
}

}  // namespace

RunOptions CaseArguments::run_options(const Ranks& ranks) const {
  namespace fs = std::filesystem;
  RunOptions all = options;
  all.folder =
      folder.empty() ? fs::path("results") / fs::path(path).stem() : with_home_expanded(folder);
  ranks.with_shared_errors([&] {
    if (!wall_time.empty()) all.wall_seconds = parse_duration(wall_time);
  });
  catch_stop_signals();
  all.should_stop = [] { return signalled != 0; };
  return all;
}

Settings CaseArguments::load(const Ranks& ranks) const {
  Settings settings;
  ranks.with_shared_errors([&] { settings = load_case(with_home_expanded(path), overrides); });
  return settings;
}

}  // namespace strobeam::cli
