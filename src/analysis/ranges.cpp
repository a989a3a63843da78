#include "analysis/ranges.hpp"

#include <cmath>

#include "analysis/variations.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "core/fail.hpp"

namespace strobeam {

std::vector<std::string> range_values(const Settings& settings, const std::string& text) {
  const auto open = text.find('(');
  const std::string kind = lower_case(trimmed(text.substr(0, open)));
  if (open == std::string::npos || text.back() != ')' || (kind != "lin" && kind != "log"))
    return {text};
  const auto arguments = split_values(text.substr(open + 1, text.size() - open - 2));
  if (kind == "log" && arguments.size() == 1) return {text};  // A logarithm.
  const std::string where = "--vary " + text;
  if (arguments.size() != 3) refuse("{}: write {}(first, last, count)", where, kind);
  const double first = evaluate(settings, arguments[0], where);
  const double last = evaluate(settings, arguments[1], where);
  const double count = evaluate(settings, arguments[2], where);
  if (count < 2 || count > most_variants || count != std::floor(count))
    refuse("{}: the count must be a whole number from 2 to {}", where, most_variants);
  if (kind == "log" && !(first * last > 0))
    refuse("{}: give the first and last values themselves, with one sign, as in log(1e-3, 1, 4)",
           where);

  std::vector<std::string> values(static_cast<std::size_t>(count));
  // Rounding errors are dropped, so that 0.3, 128 and 0 come out as such.
  for (std::size_t k = 0; k < values.size(); ++k) {
    const long double share = static_cast<long double>(k) / (count - 1);
    const long double value = kind == "lin"
                                  ? first + share * (last - static_cast<long double>(first))
                                  : first * std::pow(static_cast<long double>(last) / first, share);
    const bool zero = kind == "lin" && k > 0 && k + 1 < values.size() &&
                      std::abs(value) < 1e-15 * std::abs(last - first);
    values[k] = fmt::format("{:.15g}", zero ? 0 : static_cast<double>(value));
  }
  return values;
}

}  // namespace strobeam
