#include "io/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/fail.hpp"

namespace strobeam {

void fail_to_write(const std::filesystem::path& path, const std::string& reason) {
  fail(ExitCode::no_resources,
       "cannot write {}: {}; make room or fix the permissions, then run again with --resume",
       path.string(), reason);
}

void flush_to_disk(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  // Some file systems cannot flush a folder, and say so with EINVAL.
  const int error = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0) close(descriptor);
  if (error != 0 && error != EINVAL) fail_to_write(path, std::strerror(error));
}

void begin_flush(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
  close(descriptor);
}

PendingFile::~PendingFile() {
  std::error_code ignored;
  std::filesystem::remove(aside(), ignored);
}

void PendingFile::commit() {
  flush_to_disk(aside());
  std::error_code error;
  std::filesystem::rename(aside(), path_, error);
  if (error) fail_to_write(path_, error.message());
  flush_to_disk(std::filesystem::absolute(path_).parent_path());
}

void write_text_file(const std::filesystem::path& path, const std::string& text) {
  PendingFile pending(path);
  std::ofstream file(pending.aside(), std::ios::binary);
  file << text;
  file.close();
  if (!file) fail_to_write(path, std::strerror(errno));
  pending.commit();
}

std::string file_start(const std::filesystem::path& path, std::size_t most) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes(most, '\0');
  file.read(bytes.data(), std::ssize(bytes));
  bytes.resize(file.gcount());
  return bytes;
}

}  // namespace strobeam
