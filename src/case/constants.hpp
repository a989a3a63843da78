// The names under [constants], and the symbols of settings, which any formula or number may use.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "case/settings.hpp"

namespace strobeam {

inline constexpr std::string_view constants_prefix = "constants.";

/// The name in a key such as "constants.width".
std::optional<std::string> constant_name(std::string_view key);

/// Makes a name known, as yet without a value. Refuses one that a formula could not use.
void declare_constant(Settings& settings, const std::string& name, const std::string& origin);

/// Every name that a formula may use, each as 1, for checking its syntax alone.
Constants placeholders(const Settings& settings);

/// Those of them that `formula` uses.
std::set<std::string> constants_in(const Settings& settings, const std::string& formula);

/// The value of a formula, whatever order its constants were given in.
double evaluate(const Settings& settings, const std::string& formula, const std::string& where);

/// The formulas that a model works out itself: those with variables, and those in items.
std::vector<std::string> expressions_of(const Settings& settings);

/// Refuses a constant that was changed to no effect, as a mistyped one is.
void check_constants_used(const Settings& settings);

}  // namespace strobeam
