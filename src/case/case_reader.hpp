#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/settings.hpp"

namespace strobeam {

/// Reads the text of a case, in any encoding. `source` names it in messages. `model` overrules
/// the one that it names.
Settings parse_case(const std::string& bytes, const std::string& source,
                    const std::filesystem::path& directory = {}, const Schema* model = nullptr);

/// Sets one key from a TOML value or a bare string, replacing its alternatives. The value `none`
/// removes it.
void override_setting(Settings& settings, const std::string& key, const std::string& value,
                      const std::string& origin);

/// Reads a case file, and applies each "KEY=VALUE" to it.
Settings load_case(const std::filesystem::path& path,
                   const std::vector<std::string>& overrides = {});
void apply_overrides(Settings& settings, const std::vector<std::string>& overrides);

/// The defaults, with each "KEY=VALUE" applied.
Settings case_of(const std::vector<std::string>& overrides);

/// Checks what no single setting can: that the required ones are there, and that they agree.
void check_complete(const Settings& settings);

}  // namespace strobeam
