#include "io/run_folder.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ranges>

#include "base/fail.hpp"
#include "case/settings.hpp"
#include "io/files.hpp"

namespace strobeam {
namespace {

namespace fs = std::filesystem;

constexpr const char* lock_name = ".strobeam.lock";
constexpr const char* aside_name = ".strobeam.earlier";

/// Unlike `flock`, these locks hold across the nodes of GPFS. Those of the open file
/// also exclude another thread of this process. Without any, running unlocked beats not running.
bool is_locked_by_another(int descriptor) {
  struct flock whole{.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(descriptor, F_OFD_SETLK, &whole) == 0) return false;
  if (errno == EINVAL && fcntl(descriptor, F_SETLK, &whole) == 0) return false;
  return errno == EAGAIN || errno == EACCES;
}

void move_if_there(const fs::path& from, const fs::path& to) {
  std::error_code error;
  if (fs::exists(from, error)) fs::rename(from, to, error);
  if (error) fail_to_write(to, error.message());
}

bool is_signed(const fs::path& path) {
  return file_start(path, 1024).find("strobeam_version") != std::string::npos;
}

}  // namespace

std::vector<std::string> run_file_names() {
  std::vector<std::string> names{checkpoint_name, summary_name, fields_name, history_name,
                                 tracers_name};
  for (const Schema* model : all_schemas())
    names.insert(names.end(), model->own_files.begin(), model->own_files.end());
  names.emplace_back(case_name);
  return names;
}

std::string signature_line() {
  return "# Every setting in force. strobeam_version " STROBEAM_VERSION "\n\n";
}

OutputFolder::OutputFolder(fs::path path, std::vector<std::string> names)
    : path_(std::move(path)), names_(std::move(names)) {
  std::error_code ignored;
  if (path_.empty()) refuse("the output folder has no name; give one with -o");
  if (fs::is_directory(path_, ignored)) {
    lock();
  } else if (fs::exists(path_, ignored)) {
    refuse("{} is a file; give a folder with -o", path_.string());
  }
}

OutputFolder::~OutputFolder() {
  if (lock_ < 0) return;
  unlink((path_ / lock_name).c_str());
  close(lock_);
  if (created_ && abandoned_) rmdir(path_.c_str());
}

void OutputFolder::lock() {
  const fs::path name = path_ / lock_name;
  while (lock_ < 0) {
    const int descriptor = open(name.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0) fail_to_write(path_, std::strerror(errno));
    if (is_locked_by_another(descriptor)) {
      close(descriptor);
      refuse("another run is writing to {}; wait for it to end, or choose another folder with -o",
             path_.string());
    }
    // The last holder may have removed the file between the two calls above.
    struct stat held{};
    struct stat named{};
    if (fstat(descriptor, &held) == 0 && stat(name.c_str(), &named) == 0 &&
        held.st_ino == named.st_ino) {
      lock_ = descriptor;
    } else {
      close(descriptor);
    }
  }
}

bool OutputFolder::has(const std::string& name) const {
  std::error_code ignored;
  return fs::exists(path_ / name, ignored);
}

void OutputFolder::check_writable(bool may_replace) const {
  const bool ours =
      std::ranges::any_of(names_, [&](const std::string& name) { return is_signed(path_ / name); });
  for (const std::string& name : names_) {
    if (!has(name)) continue;
    // A table has no room for a signature, and a damaged checkpoint may have lost it.
    const bool vouched_for = ours && (name == checkpoint_name || name.ends_with(".csv"));
    if (!vouched_for && !is_signed(path_ / name)) {
      refuse(
          "{} was not written by Strobeam, and will not be replaced; move it, or choose another "
          "folder with -o",
          (path_ / name).string());
    }
    if (!may_replace) {
      refuse(
          "{} already holds results; add --resume to continue them or --overwrite to replace them, "
          "or choose another folder with -o",
          path_.string());
    }
  }
}

void OutputFolder::claim(bool may_replace) {
  if (lock_ >= 0) return;
  std::error_code error;
  created_ = fs::create_directories(path_, error);
  if (error) fail_to_write(path_, error.message());
  lock();
  check_writable(may_replace);
}

void OutputFolder::clear(const fs::path& folder) const {
  for (const std::string& name : names_) {
    for (const fs::path& file : {folder / name, PendingFile::aside_of(folder / name)}) {
      std::error_code error;
      fs::remove(file, error);
      if (error) fail_to_write(file, error.message());
    }
  }
}

std::optional<fs::path> OutputFolder::aside() const {
  return has(aside_name) ? std::optional(path_ / aside_name) : std::nullopt;
}

void OutputFolder::set_aside() const {
  // Files that are aside already are worth more than those of a run that never had a checkpoint.
  if (has(checkpoint_name)) drop_aside();
  if (!aside() && std::ranges::any_of(names_, [&](const std::string& name) { return has(name); })) {
    std::error_code error;
    fs::create_directory(path_ / aside_name, error);
    if (error) fail_to_write(path_ / aside_name, error.message());
    for (const std::string& name : names_) move_if_there(path_ / name, path_ / aside_name / name);
  }
  clear(path_);
}

void OutputFolder::drop_aside() const {
  if (!aside()) return;
  clear(path_ / aside_name);
  rmdir((path_ / aside_name).c_str());
}

void OutputFolder::restore() {
  clear(path_);
  for (const auto& name : std::views::reverse(names_))
    move_if_there(path_ / aside_name / name, path_ / name);
  drop_aside();
  abandoned_ = true;
}

}  // namespace strobeam
