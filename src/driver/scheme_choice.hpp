#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"
#include "model/problem.hpp"
#include "schemes/method.hpp"

namespace strobeam {

/// Finds the method that `solver.scheme` stands for in this case, or refuses and names one that
/// works. Writes what `auto` chose into `settings`, and sets the problem's planes in tau.
/// `begun_with` is the scheme of the run being resumed, if any, which `auto` keeps.
Method choose_method(Settings& settings, Problem& problem, int ranks, const std::string& begun_with,
                     std::vector<std::string>& notes);

}  // namespace strobeam
