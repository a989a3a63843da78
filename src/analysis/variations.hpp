#pragma once

#include <optional>
#include <string>
#include <vector>

#include "case/settings.hpp"

namespace strobeam {

inline constexpr std::size_t most_variants = 10000;

struct VariedValue {
  std::string key;
  std::string text;              ///< As the user typed it, without quotes.
  std::optional<double> number;  ///< For a setting that is a number.
};

/// One combination of the varied settings.
struct Variant {
  Settings settings;
  std::vector<VariedValue> values;
  std::string name;  ///< Safe as a folder's name, and the same whatever else is varied over.
};

/// Splits at the commas that are outside brackets and quotes.
std::vector<std::string> split_values(const std::string& list);

/// The value that `settings` has for a setting that was typed as `text`.
VariedValue varied_value(const Settings& settings, const std::string& key, std::string text);

/// Every combination of each "KEY=V1,V2,...", the last changing fastest. With none, `base` alone.
std::vector<Variant> expand_variations(const Settings& base,
                                       const std::vector<std::string>& variations);

}  // namespace strobeam
