// The registry's facts as a table, for code that should not compile the schemes themselves.
#pragma once

#include <span>
#include <string>

#include "models/planar/grid/facts.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

/// In the registry's order.
std::span<const SchemeFacts> all_schemes();

/// A back end's way to build a scheme. The facts are an entry of `all_schemes()`.
using SchemeFactory = std::unique_ptr<Scheme> (*)(const SchemeFacts&, const SchemeContext&);

std::string scheme_help_line(std::string_view name, std::string_view help,
                             std::string_view example);
/// Such a line for each scheme.
std::string schemes_help();

}  // namespace strobeam
