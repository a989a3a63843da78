// Checks a TOML value against its setting, and stores it.
#pragma once

#include <toml++/toml.h>

#include <string>

#include "case/settings.hpp"

namespace strobeam {

/// With `replace`, the key takes the place of an earlier value and of its rivals.
/// A number that uses constants has no value until `work_out_formulas`.
void assign(Settings& settings, const std::string& typed, const toml::node& node,
            const std::string& origin, bool replace);

/// Gives the constants, and the numbers that use them, their values. Unless `strict`, it passes
/// over those that fail, since a later change may put them right.
void work_out_formulas(Settings& settings, bool strict);

}  // namespace strobeam
