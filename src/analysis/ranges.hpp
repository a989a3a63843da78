#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"

namespace strobeam {

/// "lin(first, last, count)" or "log(first, last, count)", with both ends.
struct Range {
  std::string text;
  bool logarithmic;
  std::vector<std::string> arguments;
  Index count;
  bool uses_names;  ///< Whether an argument uses a constant or a symbol.

  /// Nothing for any other text.
  static std::optional<Range> parse(const Settings& settings, const std::string& text);
  [[nodiscard]] std::string value(const Settings& settings, Index place) const;
};

}  // namespace strobeam
