// The choice among the schemes on the grid.
#pragma once

#include <string>

#include "case/settings.hpp"
#include "models/planar/grid/facts.hpp"

namespace strobeam {

/// Finds the scheme that `solver.scheme` stands for in this case, or refuses and names one that
/// works. Writes what `auto` chose into `settings`, and fits the problem to the scheme.
/// `begun_with` is the scheme of the run being resumed, if any, which `auto` keeps.
const SchemeFacts& choose_scheme(Settings& settings, Problem& problem, int ranks,
                                 const std::string& begun_with, Remarks& remarks);

/// The work of one unit of time, in steps of `dt`.
double nanoseconds_per_time(const SchemeFacts& scheme, const Problem& problem, double dt);

/// The most accurate scheme of each kind, against which the others are measured.
struct ReferenceSchemes {
  static constexpr auto linear = "exact";
  static constexpr auto on_planes = "high-order";
  static constexpr auto following = "spectral";
};

}  // namespace strobeam
