#include "analysis/stored_runs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/variations.hpp"
#include "base/fail.hpp"
#include "case/formula.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "io/table_file.hpp"
#include "run/reporter.hpp"

namespace strobeam::cli {

SampleOptions ViewArguments::options(const std::filesystem::path& folder) const {
  const Constants names = case_of_results(folder).names();
  SampleOptions all{.n = n, .frame = frame, .backend = backend, .device = device};
  if (!time.empty()) all.time = Formula(time, {}, "--time", names)();
  if (!plane.empty()) {
    const auto two = split_values(plane);
    if (two.size() != 2) refuse("--plane {}: give two coordinates, such as x,px", plane);
    all.plane = {trimmed(two[0]), trimmed(two[1])};
  }
  for (const std::string& part : at.empty() ? std::vector<std::string>{} : split_values(at)) {
    const auto equals = part.find('=');
    if (equals == std::string::npos) refuse("--at {}: name each coordinate, as in y=0,py=1e-3", at);
    all.at[trimmed(part.substr(0, equals))] = Formula(part.substr(equals + 1), {}, "--at", names)();
  }
  if (window.empty()) return all;
  const auto limits = split_values(window);
  if (limits.size() != 4) refuse("--window {}: give four numbers, X0,X1,Y0,Y1", window);
  std::ranges::transform(limits, all.window.emplace().begin(), [&](const std::string& text) {
    return Formula(text, {}, "--window", names)();
  });
  return all;
}

ExitCode sample(const std::string& typed_folder, const ViewArguments& view,
                const std::string& typed_output) {
  const std::filesystem::path folder = with_home_expanded(typed_folder);
  const std::filesystem::path output = with_home_expanded(typed_output);
  check_sample_path(output);
  const DrawnSample drawn = draw_sample(folder, view.options(folder));
  if (!drawn.note.empty()) Reporter(true, false).note(drawn.note);
  write_sample(output, folder, drawn);
  fmt::print("{}\n", output.string());
  return ExitCode::done;
}

}  // namespace strobeam::cli
