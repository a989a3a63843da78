#include "case/formula_tokens.hpp"

#include <algorithm>
#include <array>

#include "case/text.hpp"
#include "case/typography.hpp"

namespace strobeam {
namespace {

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

/// Whether the number that ends just before `at` follows a / or a ^.
bool follows_division_or_power(const std::string& text, std::size_t at) {
  const auto number = text.find_last_not_of("0123456789.", at - 1);
  const auto sign = number == std::string::npos ? number : text.find_last_not_of(" +-", number);
  return sign != std::string::npos && (text[sign] == '/' || text[sign] == '^');
}

/// Spells "2π" as "2*pi", except after / or ^, where it could be read in two ways.
void spell_letter(std::string& text, std::string_view letter, const std::string& name) {
  for (auto at = text.find(letter); at != std::string::npos; at = text.find(letter, at)) {
    const bool factor = at > 0 && is_digit(text[at - 1]) && !follows_division_or_power(text, at);
    text.replace(at, letter.size(), factor ? "*" + name : name);
  }
}

/// Spells "10⁻¹²" as "10^(-12)".
std::string without_superscripts(std::string_view text) {
  constexpr std::array<std::string_view, 12> raised{"⁰", "¹", "²", "³", "⁴", "⁵",
                                                    "⁶", "⁷", "⁸", "⁹", "⁻", "⁺"};
  constexpr std::string_view level = "0123456789-+";
  std::string plain;
  bool open = false;
  while (!text.empty()) {
    const auto* found = std::ranges::find_if(raised, [&](auto s) { return text.starts_with(s); });
    const bool is_raised = found != raised.end();
    if (is_raised != open) plain += is_raised ? "^(" : ")";
    open = is_raised;
    plain += is_raised ? level[found - raised.begin()] : text[0];
    text.remove_prefix(is_raised ? found->size() : 1);
  }
  return open ? plain + ")" : plain;
}

std::string in_ascii(const std::string& formula) {
  std::string text = with_plain_signs(formula);
  using Spelling = std::pair<std::string_view, std::string_view>;
  for (const auto& [from, to] : {Spelling{"**", "^"},
                                 {"×", "*"},
                                 {"·", "*"},
                                 {"⋅", "*"},
                                 {"∗", "*"},
                                 {"÷", "/"},
                                 {"≤", "<="},
                                 {"≥", ">="},
                                 {"≠", "!="}}) {
    replace_all(text, from, to);
  }
  spell_letter(text, "π", "pi");
  spell_letter(text, "τ", "tau");
  spell_letter(text, "ε", "epsilon");
  return without_superscripts(text);
}

Token first_token(std::string_view& text) {
  const auto take = [&](std::size_t length) {
    const std::string taken(text.substr(0, length));
    text.remove_prefix(length);
    return taken;
  };
  if (const std::size_t length = numeral_length(text); length > 0)
    return {Token::Kind::number, plain_numeral(take(length))};
  for (const std::string_view module : {"np.", "numpy.", "math.", "scipy.special.", "std::"}) {
    if (text.starts_with(module) && text.size() > module.size() && is_letter(text[module.size()]))
      take(module.size());
  }
  if (is_letter(text[0])) {
    const auto in_name = [](char c) { return is_letter(c) || is_digit(c); };
    return {Token::Kind::name, take(std::ranges::find_if_not(text, in_name) - text.begin())};
  }
  for (const std::string_view pair : {"<=", ">=", "==", "!=", "&&", "||"}) {
    if (text.starts_with(pair)) return {Token::Kind::sign, take(2)};
  }
  std::size_t length = 1;
  while (length < text.size() && (text[length] & 0xC0) == 0x80) ++length;  // One UTF-8 character.
  return {Token::Kind::sign, take(length)};
}

}  // namespace

std::vector<Token> formula_tokens(const std::string& formula) {
  const std::string ascii = in_ascii(formula);
  std::vector<Token> tokens;
  for (std::string_view rest = ascii; !rest.empty();) {
    if (std::string_view(" \t\r\n").find(rest[0]) != std::string_view::npos) {
      rest.remove_prefix(1);
    } else {
      tokens.push_back(first_token(rest));
    }
  }
  tokens.emplace_back();
  return tokens;
}

std::set<std::string> names_in(const std::string& formula) {
  const std::vector<Token> tokens = formula_tokens(formula);
  std::set<std::string> names;
  for (std::size_t k = 0; k + 1 < tokens.size(); ++k) {
    if (tokens[k].kind == Token::Kind::name && tokens[k + 1].text != "(")
      names.insert(tokens[k].text);
  }
  return names;
}

}  // namespace strobeam
