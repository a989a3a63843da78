#include "models/planar/grid/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace strobeam {

double error_of_jumps(const Problem& problem, Index n_tau) {
  const double impulse = problem.tension.impulse_left_out(static_cast<int>(n_tau));
  // A missing kick shears the beam, whose length over its thickness turns that into an error in f.
  const Moments& beam = problem.survey.moments;
  const double aspect =
      std::fmax(std::sqrt((beam.xi1_xi1 + beam.xi2_xi2) / beam.mass) / beam.thickness(), 2.0);
  // The kicks that are missing cancel over a period, but for a drift of second order.
  const double drift = problem.end * problem.clock.speed() * impulse / static_cast<double>(n_tau);
  return aspect / 2 * problem.clock.epsilon * impulse * (1 + drift);
}

Index planes_for_jumps(const Problem& problem, Index least, Index most) {
  Index n_tau = least;
  while (n_tau < most && error_of_jumps(problem, n_tau) > noticeable_jump_error) n_tau *= 2;
  return std::min(n_tau, most);
}

void check_tension_on_planes(const Problem& problem, Remarks& remarks) {
  if (problem.tension.piecewise()) {
    const double error = error_of_jumps(problem, problem.n_tau);
    if (error <= noticeable_jump_error) return;
    constexpr Index affordable = 512;
    const Index enough = planes_for_jumps(problem, 2 * problem.n_tau, 2 * affordable);
    const bool planes_will_do =
        problem.self_field && enough > problem.n_tau && enough <= affordable;
    remarks.warnings.push_back(
        {"tau",
         fmt::format("the planes in tau round off the tension's jumps and pulses, which can "
                     "change f by up to {:.1g} of its norm; {}",
                     std::min(error, 1.0),
                     planes_will_do
                         ? fmt::format("set grid.n_tau = {}", enough)
                         : fmt::format("set solver.scheme = \"{}\", which follows them exactly",
                                       problem.self_field ? "spectral" : "exact"))});
    return;
  }
  // A weak harmonic matters too where it is aliased onto the mean field, which acts at all times.
  const int strong = problem.tension.highest_harmonic(1e-2);
  const int weak = problem.tension.highest_harmonic(noticeable_jump_error);
  const int harmonic = weak + 2 >= problem.n_tau ? std::max(strong, weak / 2) : strong;
  const Index needed = Index{2} * (harmonic + 3);  // The field has two harmonics more.
  if (problem.n_tau >= needed) return;
  remarks.warnings.push_back(
      {"tau", fmt::format("tau is under-resolved: the tension has harmonics up to {}; raise "
                          "grid.n_tau to {} or more",
                          harmonic > strong ? weak : strong, needed)});
}

}  // namespace strobeam
