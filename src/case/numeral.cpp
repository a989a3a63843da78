#include "case/numeral.hpp"

#include <algorithm>

namespace strobeam {

std::size_t numeral_length(std::string_view text) {
  std::size_t at = 0;
  const auto skip_digits = [&] {
    const std::size_t from = at;
    while (at < text.size() && is_digit(text[at])) ++at;
    return at - from;
  };
  const auto skip_one_of = [&](std::string_view letters) {
    const bool found = at < text.size() && letters.find(text[at]) != std::string_view::npos;
    if (found) ++at;
    return found;
  };
  std::size_t digits = skip_digits();
  if (skip_one_of(".")) digits += skip_digits();
  if (digits == 0) return 0;
  const std::size_t mantissa = at;
  if (!skip_one_of("eEdD")) return mantissa;
  skip_one_of("+-");
  return skip_digits() > 0 ? at : mantissa;
}

std::string plain_numeral(std::string_view numeral) {
  const std::size_t exponent = std::min(numeral.find_first_of("eEdD"), numeral.size());
  std::string plain(numeral.substr(0, exponent));
  plain.erase(0, plain.find_first_not_of('0'));
  if (plain.empty() || plain.front() == '.') plain.insert(0, "0");
  if (plain.back() == '.') plain += '0';
  if (exponent < numeral.size()) plain.append("e").append(numeral.substr(exponent + 1));
  return plain;
}

}  // namespace strobeam
