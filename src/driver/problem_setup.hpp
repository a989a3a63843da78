#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"
#include "model/problem.hpp"

namespace strobeam {

/// A warning about a run. Each `topic` is warned of once.
struct Warning {
  std::string topic;
  std::string text;
};

/// Turns formulas and files into a problem, and checks them. The beam is surveyed on at most
/// `survey_points` a side; the planes in tau are left for the scheme's choice.
Problem set_up_problem(const Settings& settings, Index survey_points,
                       std::vector<Warning>& warnings);

}  // namespace strobeam
