#include "case/text.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "base/fail.hpp"

namespace strobeam {

double parse_duration(const std::string& text) {
  std::string spelled = lower_case(text);
  replace_all(spelled, " ", "");
  replace_all(spelled, "min", "m");
  // Two fields could be hours and minutes, or minutes and seconds, so only three are taken.
  if (const auto first = spelled.find(':'), last = spelled.rfind(':'); first != last) {
    spelled[first] = 'h';
    spelled[last] = 'm';
    if (const auto dash = spelled.find('-'); dash < first) spelled[dash] = 'd';
    spelled += 's';
  }
  constexpr std::string_view units = "dhms";
  constexpr std::array<double, 4> unit_seconds{86400, 3600, 60, 1};
  double seconds = 0;
  const char* at = spelled.c_str();
  for (std::size_t unit = 0; unit < units.size(); ++unit) {
    double count = 0;
    const auto [next, error] =
        std::from_chars(at, spelled.c_str() + spelled.size(), count, std::chars_format::fixed);
    if (error != std::errc() || count < 0 || *next != units[unit]) continue;
    seconds += count * unit_seconds.at(unit);
    at = next + 1;
  }
  if (*at != '\0' || !std::isfinite(seconds) || seconds <= 0) {
    refuse("--wall-time {}: give a positive time with units, such as 23h50m, 90s or 1-12:00:00",
           text);
  }
  return seconds;
}

}  // namespace strobeam
