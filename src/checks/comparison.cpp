#include "checks/trial.hpp"

#include <cmath>

#include "parallel/ranks.hpp"

namespace strobeam::checks {
namespace {

/// Infinite unless both are finite in the same places, and the reference is not zero.
double relative_difference(const std::vector<double>& own, const std::vector<double>& reference) {
  if (own.size() != reference.size()) return INFINITY;
  double difference = 0;
  double size = 0;
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (std::isfinite(own[k]) != std::isfinite(reference[k])) return INFINITY;
    difference = std::fmax(difference, std::abs(own[k] - reference[k]));
    size = std::fmax(size, std::abs(reference[k]));
  }
  return size > 0 ? difference / size : INFINITY;
}

}  // namespace

Verdicts compare_operators(Sizes sizes, bool single, const Attempt& own, const Attempt& reference) {
  constexpr double rounding_in_single = 1e-3;
  Verdicts verdicts;
  for (const auto list : {grid_trials, flow_trials, beam_trials, bunch_trials}) {
    for (const Trial& trial : list(sizes)) {
      const NamedArrays wanted = reference(trial);
      try {
        for (const auto& [name, values] : own(trial)) {
          const double difference = relative_difference(values, wanted.at(name));
          const bool passed = difference <= (single ? rounding_in_single : trial.rounding);
          Verdict& worst = verdicts[name];
          if (std::pair{!passed, difference} >= std::pair{!worst.passed, worst.difference})
            worst = {passed, difference, trial.size};
        }
      } catch (const std::exception&) {
        verdicts.try_emplace(current_error().what(), Verdict{false, INFINITY, trial.size});
      }
    }
  }
  return verdicts;
}

}  // namespace strobeam::checks
