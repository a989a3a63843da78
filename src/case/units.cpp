#include "case/units.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <vector>

#include "base/fail.hpp"
#include "case/formula_tokens.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"

namespace strobeam {
namespace {

struct Unit {
  std::string_view name;
  /// Dividing by a power of ten rounds less than multiplying by its inverse.
  const char* conversion;
};

/// By the unit that they are converted to.
const std::map<std::string_view, std::vector<Unit>>& known_units() {
  static const std::map<std::string_view, std::vector<Unit>> all{
      {"m",
       {{"m", ""}, {"km", "*1e3"}, {"cm", "/1e2"}, {"mm", "/1e3"}, {"um", "/1e6"}, {"nm", "/1e9"}}},
      {"rad",
       {{"rad", ""}, {"mrad", "/1e3"}, {"urad", "/1e6"}, {"deg", "*pi/180"}, {"°", "*pi/180"}}},
      // The pi in an emittance's unit only says that the area is pi times as large.
      {"m rad",
       {{"m rad", ""},
        {"m", ""},
        {"mm mrad", "/1e6"},
        {"pi mm mrad", "/1e6"},
        {"cm mrad", "/1e5"},
        {"um", "/1e6"},
        {"um rad", "/1e6"},
        {"nm", "/1e9"},
        {"nm rad", "/1e9"}}},
      {"eV", {{"eV", ""}, {"keV", "*1e3"}, {"MeV", "*1e6"}, {"GeV", "*1e9"}, {"TeV", "*1e12"}}},
      {"eV/c^2",
       {{"eV/c^2", ""},
        {"keV/c^2", "*1e3"},
        {"MeV/c^2", "*1e6"},
        {"GeV/c^2", "*1e9"},
        {"eV", ""},
        {"keV", "*1e3"},
        {"MeV", "*1e6"},
        {"GeV", "*1e9"},
        {"u", "*931.49410372e6"}}},
      {"A", {{"A", ""}, {"kA", "*1e3"}, {"mA", "/1e3"}, {"uA", "/1e6"}, {"nA", "/1e9"}}},
      {"C", {{"C", ""}, {"uC", "/1e6"}, {"nC", "/1e9"}, {"pC", "/1e12"}, {"fC", "/1e15"}}},
      {"V", {{"V", ""}, {"kV", "*1e3"}, {"MV", "*1e6"}, {"GV", "*1e9"}}},
      {"Hz", {{"Hz", ""}, {"kHz", "*1e3"}, {"MHz", "*1e6"}, {"GHz", "*1e9"}}},
      {"deg", {{"deg", ""}, {"°", ""}, {"rad", "*180/pi"}}},
      {"T", {{"T", ""}, {"mT", "/1e3"}, {"kG", "/10"}, {"G", "/1e4"}}},
      {"s", {{"s", ""}, {"ms", "/1e3"}, {"us", "/1e6"}, {"ns", "/1e9"}}},
      {"T/m", {{"T/m", ""}, {"mT/m", "/1e3"}, {"kG/cm", "*10"}, {"G/cm", "/100"}}},
      {"1/m", {{"1/m", ""}, {"m^-1", ""}, {"rad/m", ""}}},
      {"1/m^2", {{"1/m^2", ""}, {"m^-2", ""}}},
      {"1/m^3", {{"1/m^3", ""}, {"m^-3", ""}}},
      {"1/m^4", {{"1/m^4", ""}, {"m^-4", ""}}},
      {"1", {{"%", "/100"}}}};
  return all;
}

std::string unit_spelling(std::string text) {
  for (const auto& [from, to] : {std::pair{"µ", "u"},
                                 {"μ", "u"},
                                 {"π", "pi "},
                                 {"⁻¹", "^-1"},
                                 {"⁻²", "^-2"},
                                 {"²", "^2"},
                                 {"·", " "},
                                 {"*", " "},
                                 {".", " "},
                                 {"m-m", "m m"},
                                 {"m-r", "m r"},
                                 {"  ", " "}})
    replace_all(text, from, to);
  return text;
}

/// A formula cannot go on from here without a sign, so what follows is no constant.
bool ends_in_a_number(const std::string& text) {
  const std::vector<Token> tokens = formula_tokens(text);
  return tokens.size() > 1 &&
         (tokens.end()[-2].kind == Token::Kind::number || tokens.end()[-2].text == ")");
}

[[noreturn]] void refuse_unit(const std::string& unit, std::string_view wanted,
                              const std::string& where) {
  if (wanted.empty()) refuse("{} is a plain number; remove the unit \"{}\"", where, unit);
  std::vector<std::string_view> names;
  for (const Unit& one : known_units().at(wanted)) names.push_back(one.name);
  refuse("{} cannot be in \"{}\"; give it in one of {}", where, unit, fmt::join(names, ", "));
}

}  // namespace

std::string without_unit(const std::string& text, std::string_view wanted,
                         const std::string& where) {
  const std::string plain = trimmed(with_plain_signs(text));
  constexpr std::size_t longest = 16;
  for (std::size_t cut = plain.size() - std::min(plain.size(), longest); cut < plain.size();
       ++cut) {
    if (cut == 0 || plain[cut] == ' ' || plain[cut] == '*' ||
        (is_digit(plain[cut]) && plain[cut - 1] != ' '))
      continue;
    const std::string unit = unit_spelling(plain.substr(cut));
    const auto is_among = [&](const auto& units) {
      return std::ranges::count(units.second, unit, &Unit::name) > 0;
    };
    const std::string number = trimmed(plain.substr(0, cut));
    if (std::ranges::none_of(known_units(), is_among) || !ends_in_a_number(number)) continue;
    const auto own = known_units().find(wanted);
    if (own == known_units().end() || !is_among(*own))
      refuse_unit(plain.substr(cut), wanted, where);
    return fmt::format("({}){}", number,
                       std::ranges::find(own->second, unit, &Unit::name)->conversion);
  }
  const std::vector<Token> tokens = formula_tokens(plain);
  const bool has_a_word = tokens.size() > 2 && tokens[0].kind == Token::Kind::number &&
                          tokens[1].kind == Token::Kind::name &&
                          std::ranges::count(std::array{"if", "and", "or"}, tokens[1].text) == 0;
  if (has_a_word && !wanted.empty() && plain.find(' ') != std::string::npos)
    refuse_unit(plain.substr(plain.find(' ') + 1), wanted, where);
  return text;
}

}  // namespace strobeam
