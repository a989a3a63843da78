// The lines, fields and numbers of a table, as people and programs save them.
#pragma once

#include <deque>
#include <filesystem>
#include <istream>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// Reads a file line by line, in any encoding and with any line ends.
class TextLines {
 public:
  explicit TextLines(const std::filesystem::path& path);

  /// A label in quotes may have line breaks, which become spaces.
  bool next();
  [[nodiscard]] const std::string& line() const { return line_; }
  /// Whether the file ends within this line.
  [[nodiscard]] bool is_unfinished() const { return ahead_.empty() && stream_->eof(); }
  /// Such as "beam.csv:12".
  [[nodiscard]] std::string where() const;

 private:
  bool read(std::string& line);
  void join_quoted();

  std::string name_;
  std::unique_ptr<std::istream> stream_;
  std::string line_;
  std::deque<std::string> ahead_;
  Index number_ = 0;
};

/// The first of a tab, a semicolon, a bar and a comma that the line has several of; else a space.
char separator_of(std::string_view line);

/// Without spaces or quotes around them, and without empty ones at the end. A space as the
/// separator stands for any run of blanks.
void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields);

/// Takes a decimal comma, Fortran's exponents and typographic signs too.
std::optional<double> parse_number(std::string_view field);

}  // namespace strobeam
