#include <fmt/format.h>

#include <csignal>

#include "case/case_reader.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "model/model.hpp"
#include "run/reporter.hpp"
#include "run/run_case.hpp"

namespace strobeam::cli {

ExitCode run(const CaseArguments& arguments, bool dry, const Ranks& ranks) {
  const RunOptions options = arguments.run_options(ranks);
  const Settings settings = arguments.load(ranks);
  if (dry) {
    const std::string needs = dry_run(settings, options, ranks);
    if (ranks.is_root()) fmt::print("{}", needs);
    return ExitCode::done;
  }
  const Summary summary = run_case(settings, options, ranks);
  if (ranks.is_root() && !options.quiet) {
    fmt::print("{}: {} = {:g} after {} steps in {}; results in {}\n", summary.status,
               settings.model->columns.at(0).symbol(), summary.time, summary.steps,
               duration_text(summary.seconds), options.folder.string());
  }
  return summary.status == "complete" ? ExitCode::done : ExitCode::stopped;
}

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
