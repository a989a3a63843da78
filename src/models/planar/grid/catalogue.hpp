// The registry's facts as a table, for code that should not compile the schemes themselves.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/planar/grid/facts.hpp"

namespace strobeam {

/// In the registry's order.
std::span<const SchemeFacts> all_schemes();

/// The choices of `solver.scheme`.
std::vector<std::string> scheme_names();

/// A line for each scheme: its name, what it is, and in brackets its example.
std::string schemes_help();

}  // namespace strobeam
