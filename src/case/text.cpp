#include "case/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <numeric>
#include <vector>

#include "base/fail.hpp"

namespace strobeam {
namespace {

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// A case file starts with a byte-order mark or an ASCII character, and either shows the width.
const char* wide_encoding(const std::string& bytes) {
  const auto zero = [&](std::size_t k) { return k < bytes.size() && bytes[k] == '\0'; };
  if (zero(0) && zero(1)) return "UTF-32BE";
  if (zero(2) && zero(3)) return "UTF-32LE";
  if (bytes.starts_with("\xFE\xFF") || zero(0)) return "UTF-16BE";
  if (bytes.starts_with("\xFF\xFE") || zero(1)) return "UTF-16LE";
  return nullptr;
}

}  // namespace

std::string read_case_file(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    refuse("{} is a folder; give the path of a case file", path.string());
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) refuse("cannot open the case file {}: {}", path.string(), std::strerror(errno));
  std::string bytes;
  for (std::array<char, 1 << 16> part{}; file && bytes.size() <= largest_case_file;)
    bytes.append(part.data(), file.read(part.data(), part.size()).gcount());
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& name) {
  if (bytes.size() > largest_case_file) {
    refuse("{} is larger than 64 MiB, the limit for a case file; is it the right file?", name);
  }
  auto text = as_text(std::move(bytes));
  if (!text) refuse("{} is not a text file; save the case as TOML in UTF-8", name);
  return *text;
}

std::optional<std::string> as_text(std::string bytes) {
  const char* wide = wide_encoding(bytes);
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  auto text = to_utf8(bytes, wide != nullptr ? wide : "UTF-8");
  if (!text && wide == nullptr) text = to_utf8(bytes, "ISO-8859-1");
  if (!text || text->find('\0') != std::string::npos) return std::nullopt;
  if (text->starts_with("\xEF\xBB\xBF")) text->erase(0, 3);
  if (text->ends_with('\x1A')) text->pop_back();
  replace_all(*text, "\r\n", "\n");
  replace_all(*text, "\r", "\n");
  return text;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::string result;
  std::size_t done = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, done)) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  text = result.append(text, done);
}

std::string trimmed(std::string_view text) {
  const auto first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(" \t\n") + 1 - first));
}

std::string lower_case(std::string text) {
  for (char& c : text) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return text;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace strobeam
