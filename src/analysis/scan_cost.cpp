#include "analysis/scan.hpp"

#include <fmt/format.h>
#include <omp.h>

#include "base/units_text.hpp"
#include "model/model.hpp"
#include "run/placement.hpp"
#include "run/reporter.hpp"
#include "run/resources.hpp"

namespace strobeam {

ExitCode print_scan_cost(const Settings& base, const std::vector<std::string>& variations,
                         const RunOptions& options, int jobs) {
  const std::vector<Variant> variants = expand_variations(base, variations);
  const Ranks alone;
  const Placement placement = place(options, alone);
  Reporter reporter(true, options.quiet);
  ExitCode worst = ExitCode::done;
  Index refused = 0;
  Index steps = 0;
  Index timed = 0;
  double memory = 0;
  double disk = 0;
  double seconds = 0;
  for (const Variant& variant : variants) {
    try {
      const auto check_fits = [&](const Plan& plan) {
        check_memory(plan, 1, placement_for(plan, placement, alone));
      };
      const auto plan = make_plan(variant.settings, {.check_fits = check_fits});
      check_fits(*plan);
      for (const Warning& warning : plan->remarks.warnings)
        reporter.warn(variant.name + ": " + warning.text);
      const Needs needs = needs_of(*plan, 1);
      const auto time = plan->seconds_on(omp_get_max_threads());
      fmt::print("{}: {}{}\n", variant.name, needs_text(*plan, needs),
                 time ? ", in about " + duration_text(*time) : "");
      steps += plan->steps;
      memory = std::max(memory, needs.device_memory + needs.host_memory);
      disk += needs.disk;
      seconds += time.value_or(0);
      timed += static_cast<Index>(time.has_value());
    } catch (const Error& error) {
      reporter.warn(fmt::format("{}: would fail: {}", variant.name, error.what()));
      worst = std::max(worst, error.code());
      ++refused;
    }
  }
  fmt::print(
      "cases:      {}{}\nsteps:      about {}\nmemory:     {} with {} at a time\ndisk:       {}\n",
      variants.size(), refused > 0 ? fmt::format(", of which {} would fail", refused) : "", steps,
      bytes_text(jobs * memory), jobs, bytes_text(disk));
  if (timed > 0)
    fmt::print(
        "time:       about {} on the CPU for the {} with a tolerance, and more if they have to "
        "refine\n",
        duration_text(seconds / jobs), timed);
  return worst;
}

}  // namespace strobeam
