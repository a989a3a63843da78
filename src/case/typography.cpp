#include "case/typography.hpp"

#include <algorithm>
#include <array>

#include "case/text.hpp"

namespace strobeam {
namespace {

constexpr std::array<std::string_view, 8> curly_quotes{"“", "”", "„", "«", "»", "‘", "’", "‚"};

/// The length of the curly quote that `text` starts with, or zero.
std::size_t curly_length(std::string_view text) {
  for (const std::string_view quote : curly_quotes) {
    if (text.starts_with(quote)) return quote.size();
  }
  return 0;
}

/// The length of the TOML string that `text` starts with; zero if it is not closed.
std::size_t string_length(std::string_view text) {
  const bool tripled = text.starts_with(std::string(3, text[0]));
  const std::string_view quote = text.substr(0, tripled ? 3 : 1);
  for (std::size_t at = quote.size(); at < text.size() && (tripled || text[at] != '\n'); ++at) {
    if (text.substr(at).starts_with(quote))
      return tripled ? std::min(text.find_first_not_of(text[0], at), text.size()) : at + 1;
    if (text[at] == '\\' && text[0] == '"') ++at;
  }
  return 0;
}

/// A string that a curly quote opens or closes. It ends at the first quote that ends a value.
std::string take_curly_string(std::string_view& text) {
  const auto quote_length = [&](std::size_t at) {
    return text[at] == '"' || text[at] == '\'' ? 1 : curly_length(text.substr(at));
  };
  const std::size_t first = quote_length(0);
  for (std::size_t at = first; at < text.size() && text[at] != '\n'; ++at) {
    const std::size_t length = quote_length(at);
    if (length == 0) continue;
    const std::string_view after = text.substr(at + length);
    if (!trimmed(with_plain_signs(std::string(after.substr(0, after.find_first_of(",]}#\n")))))
             .empty())
      continue;
    const std::string inside(text.substr(first, at - first));
    text = after;
    return '"' + inside + '"';
  }
  const std::string unclosed(text.substr(0, text.find('\n')));
  text.remove_prefix(unclosed.size());
  return unclosed;
}

/// A key, a number or a word, with the space around it.
std::string respelled(std::string_view bare, bool is_value) {
  std::string plain = with_plain_signs(std::string(bare));
  const std::string word = trimmed(plain);
  if (!is_value || word.empty()) return plain;
  const std::size_t sign = word[0] == '-' || word[0] == '+' ? 1 : 0;
  const std::string_view digits = std::string_view(word).substr(sign);
  if (!digits.empty() && numeral_length(digits) == digits.size())
    return word.substr(0, sign) + plain_numeral(digits);
  // Such as 1×10⁻³, which is a formula.
  const bool typeset = word.find("×") != std::string::npos || word.find("·") != std::string::npos ||
                       word.find("⁻") != std::string::npos || word.find("π") != std::string::npos;
  return typeset ? '"' + word + '"' : plain;
}

}  // namespace

std::string with_plain_signs(std::string text) {
  for (const char* dash : {"−", "–", "—", "‐", "‑", "‒"}) replace_all(text, dash, "-");
  for (const char* space : {"\u00a0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200a", "\u202f"})
    replace_all(text, space, " ");
  for (const char* invisible : {"\u200b", "\u2060", "\u2061", "\ufeff"})
    replace_all(text, invisible, "");
  return text;
}

std::string with_straight_quotes(std::string text) {
  for (const std::string_view quote : curly_quotes) replace_all(text, quote, "\"");
  return text;
}

std::string as_strict_toml(std::string_view text) {
  constexpr std::string_view punctuation = "=,[]{}\n";
  std::string strict;
  bool is_value = false;
  int open_lists = 0;
  const auto copy = [&](std::size_t length) {
    strict += text.substr(0, length);
    text.remove_prefix(std::min(length, text.size()));
  };
  while (!text.empty()) {
    const char c = text[0];
    const bool straight = c == '"' || c == '\'';
    if (const std::size_t length = straight ? string_length(text) : 0; length > 0) {
      copy(length);
    } else if (straight || curly_length(text) > 0) {
      strict += take_curly_string(text);
    } else if (text.starts_with("```")) {  // The fence around a case in Markdown.
      text.remove_prefix(std::min(text.find('\n'), text.size()));
    } else if (c == '#') {
      copy(text.find('\n'));
    } else if (punctuation.find(c) != std::string_view::npos) {
      if (is_value) open_lists += static_cast<int>(c == '[') - static_cast<int>(c == ']');
      is_value = c == '=' || (is_value && (c != '\n' || open_lists > 0));
      copy(1);
    } else {
      std::size_t end = 1;
      while (end < text.size() && punctuation.find(text[end]) == std::string_view::npos &&
             text[end] != '#' && text[end] != '"' && text[end] != '\'' &&
             curly_length(text.substr(end)) == 0)
        ++end;
      strict += respelled(text.substr(0, end), is_value);
      text.remove_prefix(end);
    }
  }
  return strict;
}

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
