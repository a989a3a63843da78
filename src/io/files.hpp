// Writing so that a kill or a full disk never leaves half a file under its final name.
#pragma once

#include <filesystem>
#include <string>
#include "base/portable.hpp"

namespace strobeam {

[[noreturn]] void fail_to_write(const std::filesystem::path& path, const std::string& reason);

/// Waits until a file, or a folder's list of names, is on the disk.
void flush_to_disk(const std::filesystem::path& path);
/// Lets the disk start on what has been written, so that a later flush has less to wait for.
void begin_flush(const std::filesystem::path& path);

/// A file that is written aside, and takes its name only on `commit`.
class PendingFile : Pinned {
 public:
  explicit PendingFile(std::filesystem::path path) : path_(std::move(path)) {}
  ~PendingFile();

  static std::filesystem::path aside_of(const std::filesystem::path& path) {
    return path.string() + ".partial";
  }
  [[nodiscard]] std::filesystem::path aside() const { return aside_of(path_); }
  void commit();

 private:
  std::filesystem::path path_;
};

void write_text_file(const std::filesystem::path& path, const std::string& text);

/// Up to `most` bytes from the start of a file; nothing if it cannot be read.
std::string file_start(const std::filesystem::path& path, std::size_t most);

}  // namespace strobeam
