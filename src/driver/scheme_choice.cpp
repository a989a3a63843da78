#include "driver/scheme_choice.hpp"

#include <algorithm>
#include <bit>

#include "driver/problem_setup.hpp"
#include "driver/step_rule.hpp"
#include "driver/tension_checks.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

/// How far the beam turns in one period of tau, over pi. Averaging needs this to be small.
double turn_per_period(const Problem& problem) {
  return problem.clock.epsilon * problem.survey.steepest_field * 2 / problem.tau_grid.repeats;
}

/// Reached at eps = 0.07 in the paper's case.
constexpr double stroboscopic_limit = 0.37;

Index automatic_n_tau(const Problem& problem) {
  if (problem.tension.piecewise()) return planes_for_jumps(problem, 32, 512);
  // The field has two harmonics more than the tension, and the solution more as eps grows.
  const int harmonics = std::max(problem.tension.highest_harmonic(1e-3), 4) + 2;
  const double growth =
      std::max(1.0, std::sqrt(4 * problem.clock.epsilon * problem.survey.steepest_field));
  const double wanted = std::min(5 * harmonics * growth, 512.0);
  return static_cast<Index>(std::bit_ceil(static_cast<unsigned>(wanted)));
}

void resolve_auto(Settings& settings, Problem& problem, int ranks, const std::string& begun_with,
                  std::vector<std::string>& notes) {
  if (!problem.self_field) {
    settings.scheme = "exact";
    notes.emplace_back("auto chose exact, because the model is linear");
    return;
  }
  const Index n_tau = settings.given("grid.n_tau") ? settings.n_tau : automatic_n_tau(problem);
  problem.tau_grid.planes = n_tau / problem.tau_grid.repeats;
  const double saving =
      cost_rate(Method::spectral, problem) / cost_rate(Method::high_order, problem);
  std::string why;
  if (ranks > 1) {
    settings.scheme = "high-order";
    why = "it can be split among ranks";
  } else if (begun_with == "high-order" || begun_with == "spectral") {
    settings.scheme = begun_with;
    why = "the run began with it";
  } else if (saving <= 1) {
    settings.scheme = "spectral";
    why = "it is the cheaper at this epsilon";
  } else if (turn_per_period(problem) > stroboscopic_limit / 2) {
    settings.scheme = "spectral";
    why = "the scales are not well separated at this epsilon";
  } else if (error_of_jumps(problem, n_tau) > noticeable_jump_error && saving < 100) {
    settings.scheme = "spectral";
    why = "it steps up to each jump of the tension";
  } else {
    settings.scheme = "high-order";
    why = "it is the cheaper at this epsilon";
  }
  if (settings.scheme == "high-order") settings.n_tau = n_tau;
  notes.push_back(fmt::format(
      "auto chose {}{}, because {}", settings.scheme,
      settings.scheme == "high-order" ? fmt::format(" with grid.n_tau = {}", n_tau) : "", why));
}

/// The micro-macro step is stable only while a particle crosses less than about a cell in one
/// radian of tau. Beyond that the diffusion scaling is solved as a long run of the standard one.
Method diffusion_method(const Problem& problem, std::vector<std::string>& notes) {
  const double cells =
      problem.clock.epsilon * problem.survey.largest_field / problem.grid.spacing();
  if (cells <= 0.8) return Method::micro_macro;
  notes.emplace_back(
      "the micro-macro step is unstable at this epsilon and grid.n, so the step is proportional to "
      "epsilon; solver.scheme = \"exact\" is far cheaper");
  return Method::lax_wendroff;
}

Method method_of(const Settings& settings, const Problem& problem,
                 std::vector<std::string>& notes) {
  const std::string& scheme = settings.scheme;
  if (problem.clock.diffusion && (scheme == "high-order" || scheme == "second-order")) {
    refuse(
        "{}: {} is not available in the diffusion scaling; use \"exact\", which holds for every "
        "epsilon",
        settings.where("solver.scheme"), scheme);
  }
  if (scheme == "exact" && problem.self_field) {
    refuse(
        "{}: there is no exact solution with the self field; use \"auto\", or set model.self_field "
        "= false",
        settings.where("solver.scheme"));
  }
  if (scheme == "exact") return Method::exact_flow;
  if (scheme == "limit") return problem.self_field ? Method::limit : Method::limit_flow;
  if (scheme == "second-order")
    return problem.self_field ? Method::second_order : Method::second_order_flow;
  if (scheme == "splitting") return Method::splitting;
  if (scheme == "spectral") return Method::spectral;
  if (scheme == "high-order") return Method::high_order;
  return problem.clock.diffusion ? diffusion_method(problem, notes) : Method::lax_wendroff;
}

void check_split(const Settings& settings, const Problem& problem, Method method, int ranks) {
  const MethodTraits traits = traits_of(method);
  if (ranks == 1 || traits.arrays == 0) return;
  if (!traits.two_scale) {
    refuse(
        "{}: {} cannot be split among ranks; run it on one, or use \"high-order\", "
        "\"lax-wendroff\" or \"auto\"",
        settings.where("solver.scheme"), settings.scheme);
  }
  // The mirror image of the ghost rows reaches one row further than they do.
  const Index most = problem.stored_rows() / (traits.ghosts + 1);
  if (ranks > most) {
    refuse("{}: {} rows cannot be split among {} ranks; use at most {}, or raise it",
           settings.where("grid.n"), problem.stored_rows(), ranks, most);
  }
}

}  // namespace

Method choose_method(Settings& settings, Problem& problem, int ranks, const std::string& begun_with,
                     std::vector<std::string>& notes) {
  if (settings.scheme == "auto") resolve_auto(settings, problem, ranks, begun_with, notes);
  const Method method = method_of(settings, problem, notes);
  check_split(settings, problem, method, ranks);
  problem.tau_grid.planes =
      traits_of(method).two_scale ? settings.n_tau / problem.tau_grid.repeats : 1;
  if (traits_of(method).two_scale) give_tension_to_planes(problem, settings.n_tau);
  if (method == Method::high_order && problem.prepared &&
      turn_per_period(problem) > stroboscopic_limit) {
    problem.prepared = false;
    notes.emplace_back(
        "epsilon is too large for stroboscopic data, so the run starts from unprepared data");
  }
  return method;
}

}  // namespace strobeam
