#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace strobeam {

inline constexpr std::size_t largest_case_file = 1 << 26;

/// The bytes of a case file.
std::string read_case_file(const std::filesystem::path& path);

/// UTF-8 with plain line ends, from UTF-8, UTF-16, UTF-32 or Latin-1, with a byte-order mark or
/// not. Nothing, if the bytes are no text.
std::optional<std::string> as_text(std::string bytes);
/// Likewise, but it refuses what can be no case file.
std::string decode_text(std::string bytes, const std::string& name);

void replace_all(std::string& text, std::string_view from, std::string_view to);
std::string trimmed(std::string_view text);
/// Lowers ASCII letters only, whatever the locale.
std::string lower_case(std::string text);
/// The number of insertions, deletions and replacements that turn one text into the other.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// Expands a leading ~ or ~user, which a shell leaves alone in quotes, in files and after =.
std::filesystem::path with_home_expanded(const std::string& path);

/// Seconds from "23h50m", "1.5d", "90s", or Slurm's "[days-]hours:minutes:seconds".
double parse_duration(const std::string& text);

}  // namespace strobeam
