#include "particles/table_text.hpp"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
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
  auto text = as_text(file_start(path, size));
  const auto is_control = [](char c) { return c > 0 && c < '\t'; };
  if (!text || std::ranges::any_of(*text, is_control)) {
    refuse(
        "{} is a binary file of a format that Strobeam does not know, or is damaged; give openPMD, "
        "TraceWin's .dst, or a table as text",
        name_);
  }
  stream_ = std::make_unique<std::istringstream>(std::move(*text));
}

bool TextLines::read(std::string& line) {
  if (!std::getline(*stream_, line)) {
    if (stream_->bad()) refuse("{} cannot be read to its end; copy it again", where());
    return false;
  }
  while (line.ends_with('\r') || line.ends_with('\x1A')) line.pop_back();
  return true;
}

bool TextLines::next() {
  if (ahead_.empty() && !read(line_)) return false;
  if (!ahead_.empty()) {
    line_ = std::move(ahead_.front());
    ahead_.pop_front();
  }
  if (++number_ == 1 && line_.starts_with("\xEF\xBB\xBF")) line_.erase(0, 3);
  if (line_.find('"') != std::string::npos) join_quoted();
  return true;
}

void TextLines::join_quoted() {
  const auto is_open = [](const std::string& text) {
    const std::size_t last = text.rfind('"');
    return std::ranges::count(text, '"') % 2 == 1 &&
           (last == 0 || std::string_view(",;|\t").find(text[last - 1]) != std::string_view::npos);
  };
  if (!is_open(line_)) return;
  // A stray quote in a title is never closed, and joins nothing.
  constexpr std::size_t most_lines = 64;
  std::string joined = line_;
  for (std::size_t k = 0; k < most_lines; ++k) {
    if (std::string more; k == ahead_.size()) {
      if (!read(more)) return;
      ahead_.push_back(std::move(more));
    }
    joined += " " + ahead_[k];
    if (is_open(joined)) continue;
    line_ = std::move(joined);
    number_ += static_cast<Index>(k) + 1;
    ahead_.erase(ahead_.begin(), ahead_.begin() + static_cast<Index>(k) + 1);
    return;
  }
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
