#include "particles/table_text.hpp"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>

#include "case/text.hpp"
#include "case/typography.hpp"
#include "core/fail.hpp"
#include "io/files.hpp"

namespace strobeam {

TextLines::TextLines(const std::filesystem::path& path) : name_(path.string()) {
  constexpr std::size_t looked_at = 1 << 20;
  const std::string start = file_start(path, looked_at);
  const bool is_wide = start.find('\0') != std::string::npos;
  if (!is_wide && start.size() == looked_at && start.find('\n') != std::string::npos) {
    stream_ = std::make_unique<std::ifstream>(path, std::ios::binary);
    return;
  }
  constexpr std::size_t largest_to_decode = 1 << 29;
  const std::size_t size = std::filesystem::file_size(path);
  if (size > largest_to_decode)
    refuse("{} is large, and not plain text with lines; save it as UTF-8", name_);
  stream_ = std::make_unique<std::istringstream>(decode_text(file_start(path, size), name_));
}

bool TextLines::next() {
  if (!std::getline(*stream_, line_)) {
    if (stream_->bad()) refuse("{} cannot be read to its end; copy it again", where());
    return false;
  }
  if (++number_ == 1 && line_.starts_with("\xEF\xBB\xBF")) line_.erase(0, 3);
  while (line_.ends_with('\r') || line_.ends_with('\x1A')) line_.pop_back();
  return true;
}

std::string TextLines::where() const {
  return fmt::format("{}:{}", name_, number_);
}

char separator_of(std::string_view line) {
  for (const char mark : {'\t', ';', '|', ','}) {
    if (std::ranges::count(line, mark) >= 3) return mark;
  }
  return ' ';
}

void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields) {
  const auto is_blank = [&](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  const auto ends_field = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
  fields.clear();
  for (std::size_t at = 0; at < line.size(); ++at) {
    while (at < line.size() && is_blank(line[at])) ++at;
    const std::size_t start = at;
    if (at < line.size() && line[at] == '"') at = std::min(line.find('"', at + 1), line.size());
    while (at < line.size() && !ends_field(line[at])) ++at;
    std::string_view field = line.substr(start, at - start);
    while (!field.empty() && is_blank(field.back())) field.remove_suffix(1);
    if (field.size() > 1 && field.front() == '"' && field.back() == '"')
      field = field.substr(1, field.size() - 2);
    fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

std::optional<double> parse_number(std::string_view field) {
  const auto exactly = [](std::string_view text) -> std::optional<double> {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                    : std::nullopt;
  };
  if (const auto plain = exactly(field)) return plain;
  std::string text(field);
  if (std::ranges::any_of(text, [](char c) { return (c & 0x80) != 0 || c == ' '; }))
    text = trimmed(with_plain_signs(text));
  if (text.starts_with('+')) text.erase(0, 1);
  std::ranges::replace(text, ',', '.');
  std::ranges::replace_if(text, [](char c) { return c == 'd' || c == 'D'; }, 'e');
  return exactly(text);
}

}  // namespace strobeam
