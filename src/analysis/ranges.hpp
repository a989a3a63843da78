#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "analysis/variations.hpp"
#include "base/fail.hpp"
#include "case/constants.hpp"
#include "case/settings.hpp"
#include "case/text.hpp"

namespace strobeam {

/// "lin(first, last, count)" or "log(first, last, count)", with both ends.
struct Range {
  std::string text;
  bool logarithmic;
  std::vector<std::string> arguments;
  Index count;
  bool uses_names;  ///< Whether an argument uses a constant or a symbol.

  /// Nothing for any other text.
  static std::optional<Range> parse(const Settings& settings, const std::string& text) {
    const auto open = text.find('(');
    const std::string kind = lower_case(trimmed(text.substr(0, open)));
    if (open == std::string::npos || text.back() != ')' || (kind != "lin" && kind != "log"))
      return std::nullopt;
    const std::string inside = text.substr(open + 1, text.size() - open - 2);
    const auto arguments = split_values(inside);
    if (kind == "log" && arguments.size() == 1) return std::nullopt;  // A logarithm.
    const std::string where = "--vary " + text;
    if (arguments.size() != 3) refuse("{}: write {}(first, last, count)", where, kind);
    const double count = evaluate(settings, arguments[2], where);
    if (count < 2 || count > most_variants || count != std::floor(count))
      refuse("{}: the count must be a whole number from 2 to {}", where, most_variants);
    return Range{text, kind == "log", arguments, static_cast<Index>(count),
                 !constants_in(settings, inside).empty()};
  }

  [[nodiscard]] std::string value(const Settings& settings, Index place) const {
    const std::string where = "--vary " + text;
    const double first = evaluate(settings, arguments[0], where);
    const double last = evaluate(settings, arguments[1], where);
    if (evaluate(settings, arguments[2], where) != static_cast<double>(count))
      refuse("{}: the count depends on a varied setting; give a number", where);
    if (logarithmic && !(first * last > 0))
      refuse("{}: give the first and last values themselves, with one sign, as in log(1e-3, 1, 4)",
             where);
    // Rounding errors are dropped, so that 0.3, 128 and 0 come out as such.
    const long double share = static_cast<long double>(place) / static_cast<long double>(count - 1);
    const long double value = logarithmic
                                  ? first * std::pow(static_cast<long double>(last) / first, share)
                                  : first + share * (last - static_cast<long double>(first));
    const bool zero = !logarithmic && place > 0 && place + 1 < count &&
                      std::abs(value) < 1e-15 * std::abs(last - first);
    return fmt::format("{:.15g}", zero ? 0 : static_cast<double>(value));
  }
};

}  // namespace strobeam
