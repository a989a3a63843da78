#include "models/planar/grid/scheme_choice.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "base/fail.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/checks.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/problem.hpp"

namespace strobeam {
namespace {

const SchemeFacts& first_that_solves(std::string_view name, const Settings& settings,
                                     const Problem& problem) {
  Refusal last{"solver.scheme", "there is no such scheme"};
  for (const SchemeFacts& scheme : all_schemes()) {
    if (scheme.name != name) continue;
    const auto refusal = scheme.refuses(problem);
    if (!refusal) return scheme;
    last = *refusal;
  }
  refuse("{}: {}", settings.where(last.key), last.reason);
}

void set_planes(Problem& problem, const SchemeFacts& scheme) {
  problem.tau_grid.planes =
      scheme.fast_time == FastTime::on_planes ? problem.n_tau / problem.tau_grid.repeats : 1;
}

Index automatic_n_tau(const Problem& problem) {
  constexpr Index fewest = 32;
  constexpr Index most = 512;
  if (problem.tension.piecewise()) return planes_for_jumps(problem, fewest, most);
  // The field has two harmonics more than the tension, and the solution more as eps grows.
  constexpr int harmonics_of_self_field = 4;
  constexpr int planes_per_harmonic = 5;
  const int harmonics =
      std::max(problem.tension.highest_harmonic(1e-3), harmonics_of_self_field) + 2;
  const double growth =
      std::max(1.0, std::sqrt(4 * problem.clock.epsilon * problem.survey.steepest_field));
  const double wanted = std::min<double>(planes_per_harmonic * harmonics * growth, most);
  return static_cast<Index>(std::bit_ceil(static_cast<unsigned>(wanted)));
}

struct AutomaticChoice {
  std::string scheme;
  std::string reason;
};

/// `problem` has the `n_tau` that a scheme on planes would get.
AutomaticChoice choose_automatically(const Settings& settings, Problem problem, int ranks,
                                     const std::string& begun_with) {
  using References = ReferenceSchemes;
  if (!problem.self_field) return {References::linear, "the model is linear"};
  if (ranks > 1) return {References::on_planes, "it can be split among ranks"};
  if (begun_with == References::on_planes || begun_with == References::following)
    return {begun_with, "the run began with it"};

  const auto work_of = [&](const char* name) {
    const SchemeFacts& scheme = first_that_solves(name, settings, problem);
    set_planes(problem, scheme);
    return nanoseconds_per_time(
        scheme, problem, scheme.safe_cfl * scheme.unit_step(problem, problem.survey.largest_field));
  };
  const double saving = work_of(References::following) / work_of(References::on_planes);
  constexpr double saving_worth_rounded_jumps = 100;
  if (saving <= 1) return {References::following, "it is the cheaper at this epsilon"};
  if (turn_per_period(problem) > most_turn_for_stroboscopic_data / 2)
    return {References::following, "the scales are not well separated at this epsilon"};
  if (saving < saving_worth_rounded_jumps &&
      error_of_jumps(problem, problem.n_tau) > noticeable_jump_error)
    return {References::following, "it steps up to each jump of the tension"};
  return {References::on_planes, "it is the cheaper at this epsilon"};
}

void resolve_auto(Settings& settings, Problem& problem, int ranks, const std::string& begun_with,
                  Remarks& remarks) {
  if (problem.self_field && !settings.given("grid.n_tau")) problem.n_tau = automatic_n_tau(problem);
  const AutomaticChoice choice = choose_automatically(settings, problem, ranks, begun_with);
  settings.set("solver.scheme", choice.scheme);
  const bool has_planes = choice.scheme == ReferenceSchemes::on_planes;
  if (has_planes) settings.set("grid.n_tau", static_cast<double>(problem.n_tau));
  remarks.notes.push_back(fmt::format(
      "auto chose {}{}, because {}", choice.scheme,
      has_planes ? fmt::format(" with grid.n_tau = {}", problem.n_tau) : "", choice.reason));
}

void check_split(const Settings& settings, const Problem& problem, const SchemeFacts& scheme,
                 int ranks) {
  if (ranks == 1) return;
  const auto most = scheme.most_ranks(problem);
  if (!most) {
    refuse("{}: {} cannot be split among ranks; run it on one, or use \"{}\" or \"auto\"",
           settings.where("solver.scheme"), scheme.name, ReferenceSchemes::on_planes);
  }
  if (ranks > *most) {
    refuse("{}: {} cannot be split among {} ranks; use at most {}, or raise it",
           settings.where("grid.n"), scheme.cost(problem, 1).state, ranks, *most);
  }
}

}  // namespace

double nanoseconds_per_time(const SchemeFacts& scheme, const Problem& problem, double dt) {
  double steps = 1 / dt;
  if (scheme.fast_time == FastTime::followed && problem.tension.piecewise()) {
    steps += static_cast<double>(problem.tension.pieces().breaks.size()) /
             (full_turn * problem.clock.radian());
  }
  return scheme.cost(problem, 1).nanoseconds * steps;
}

const SchemeFacts& choose_scheme(Settings& settings, Problem& problem, int ranks,
                                 const std::string& begun_with, Remarks& remarks) {
  if (settings.text("solver.scheme") == "auto")
    resolve_auto(settings, problem, ranks, begun_with, remarks);
  const SchemeFacts& scheme = first_that_solves(settings.text("solver.scheme"), settings, problem);
  set_planes(problem, scheme);
  if (scheme.fast_time == FastTime::on_planes) give_tension_to_planes(problem, problem.n_tau);
  scheme.adapt(problem, remarks);
  check_split(settings, problem, scheme, ranks);
  return scheme;
}

}  // namespace strobeam
