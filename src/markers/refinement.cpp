#include "markers/refinement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/time_keeper.hpp"
#include "base/units_text.hpp"
#include "markers/report.hpp"

namespace strobeam::markers {
namespace {

/// Noise grows quickly as the quiet start wears off, but not beyond that of random markers.
double error_at_end(const Problem& problem, const Resolution& present, double time,
                    const TrackDistances& distances) {
  const double of_random_markers = 2 / std::sqrt(static_cast<double>(present.markers));
  const double growth =
      std::pow(time > 0 ? problem.end / time : 1, std::lerp(0.3, 1.0, distances.share_of_noise()));
  return std::clamp(of_random_markers, distances.error(*problem.beam),
                    distances.error(*problem.beam) * std::max(1.0, growth));
}

/// Whichever kind of error rules, the other is soon next.
Gains shared_out(double gain, const TrackDistances& distances) {
  const double noise = distances.share_of_noise();
  return {std::pow(gain, std::clamp(2 * noise, 0.3, 1.0)),
          std::pow(gain, std::clamp(1.5 - 1.5 * noise, 0.4, 1.0))};
}

bool is_same(const Resolution& one, const Resolution& other) {
  return one.markers == other.markers && one.mesh == other.mesh &&
         one.is_linear == other.is_linear && one.stepping.step == other.stepping.step &&
         one.stepping.angles == other.stepping.angles;
}

}  // namespace

Refinement refinement(const Problem& problem, const Settings& settings, const Resolution& present,
                      double time, const TrackDistances& distances, Allowance& allowance,
                      const std::function<bool(const Resolution&)>& fits) {
  if (distances.error(*problem.beam) < distances.sampling)
    return {};                  // A finer mesh would only see the single particles.
  constexpr double aim = 0.75;  // Of the tolerance.
  constexpr double least_gain = 1.7;
  constexpr double most_gain_at_once = 8;
  const double tolerance = settings.number("solver.tolerance");
  const double margin = time < problem.end ? problem.report->promise().forecast_margin : 1;
  const double forecast = margin * error_at_end(problem, present, time, distances);
  const double needed = std::min(forecast / (aim * tolerance), 1e6);
  const double first = core_seconds(problem, first_resolution(problem, settings));
  const auto by_gain = [&](double gain) {
    Resolution next = finer(problem, settings, present, shared_out(gain, distances));
    if (time == 0) next.stepping = present.stepping;  // No step has made any error yet.
    return next;
  };
  const auto is_within_reach = [&](const Resolution& one) {
    const double cost = core_seconds(problem, one);
    return fits(one) && (cost <= 2 * first || allowance.covers(cost));
  };

  Refinement found;
  double gain = 1;
  for (double more = least_gain; gain < needed && is_within_reach(by_gain(more)); more *= 1.2)
    gain = more;
  if (gain > 1) found.next = by_gain(std::min(gain, most_gain_at_once));
  if (found.next && is_same(*found.next, present)) found.next.reset();
  if (gain < aim * needed && !is_same(by_gain(needed), present)) {
    const Resolution full = by_gain(std::min(needed, 1e3));
    // Rounded up, so that it is within reach too, and is never the tolerance itself.
    const double reachable = std::min(forecast / gain / aim, 0.5);
    const double unit = std::pow(10, std::floor(std::log10(reachable)));
    found.outlook = fmt::format(
        "flow: solver.tolerance = {:g} would take {}about {} markers and {} here, so the run "
        "will not refine that far. About {:.0e} is within reach. Set the tolerance to that, or "
        "start again with a longer --wall-time",
        tolerance, needed > 1e3 ? "more than " : "", full.markers,
        duration_text(core_seconds(problem, full) / allowance.speed()),
        std::ceil(reachable / unit) * unit);
  }
  return found;
}

bool can_end_before(const Problem& problem, const Steps& motion, double time) {
  return is_before(problem.rows_at_every_step ? motion.step_length() : 0, time);
}

std::string or_shorten(const Problem& problem, const Steps& motion, double time) {
  return can_end_before(problem, motion, time) ? fmt::format(", or lower {}", problem.end_key) : "";
}

std::string cure_for(const Problem& problem, const Settings& settings, const Resolution& present,
                     const TrackDistances& distances, bool can_shorten) {
  if (problem.beam->fixed_count > 0) {
    return fmt::format(
        "the file's {} particles have a noise of their own of {:.1g}, so give more of them, or "
        "raise the tolerance",
        present.markers, distances.sampling);
  }
  const Resolution next = [&] {
    Settings free = settings;
    std::erase_if(free.values, [](const auto& entry) { return entry.first.starts_with("flow."); });
    constexpr double noticeable_gain = 4;
    return finer(problem, free, present, shared_out(noticeable_gain, distances));
  }();
  if (next.is_linear && !present.is_linear) return "remove the [flow] settings";
  const std::string angles =
      next.stepping.angles > 0 ? fmt::format(", flow.angles = {}", next.stepping.angles) : "";
  return fmt::format(
      "{}set flow.markers = {}, flow.mesh = {:.2g}{} and flow.step = {:.2g}{}",
      can_shorten ? fmt::format("lower {}, or ", problem.end_key) : "", next.markers, next.mesh,
      angles, next.stepping.step,
      settings.text("solver.precision") == "single" ? ", with solver.precision = \"double\"" : "");
}

}  // namespace strobeam::markers
