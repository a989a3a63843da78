#pragma once

#include <string>

#include "case/settings.hpp"

namespace strobeam {

/// A setting's value as TOML, or nothing if it is not set.
std::string value_text(const Settings& settings, const Setting& setting);

/// The same for any key, but as its formula where that uses constants.
std::string written_text(const Settings& settings, std::string_view key);

/// Those of the case's constants, and of every setting.
std::vector<std::string> keys_of(const Settings& settings);

/// Every setting in force, as a case file that reads back the same. If it is to be kept in
/// `folder`, files that lie there are named from there, so that the folder can be moved.
std::string case_text(Settings settings, const std::filesystem::path& folder = {});

/// Each setting with its meaning, choices and default.
std::string settings_help(const Schema& model);

}  // namespace strobeam
