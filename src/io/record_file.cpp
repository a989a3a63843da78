#include "io/record_file.hpp"

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/fail.hpp"
#include "io/files.hpp"

namespace strobeam {
namespace {

/// The library cannot drop records, but CDF5 keeps their count in bytes 4 to 11, big-endian.
bool set_record_count(const std::filesystem::path& path, Index records) {
  std::array<char, 8> bytes{};
  for (int k = 0; k < 8; ++k) bytes.at(k) = static_cast<char>(records >> (56 - 8 * k));
  std::fstream file(path, std::ios::binary | std::ios::in | std::ios::out);
  file.seekp(4).write(bytes.data(), bytes.size());
  file.close();
  return file.good();
}

NetcdfFile::Blocks blocks_for(double record_bytes) {
  return record_bytes > 2 * NetcdfFile::large_block ? NetcdfFile::Blocks::large
                                                    : NetcdfFile::Blocks::small;
}

}  // namespace

RecordFile::RecordFile(const std::filesystem::path& path, const Action& define, double record_bytes)
    : path_(path) {
  PendingFile pending(path);
  {
    NetcdfFile file(pending.aside(), NetcdfFile::Mode::create);
    define(file);
    file.sync();
  }
  pending.commit();
  file_.emplace(path, NetcdfFile::Mode::append, std::nullopt, blocks_for(record_bytes));
}

RecordFile::RecordFile(const std::filesystem::path& path, Index records,
                       const std::string& case_text, double record_bytes)
    : path_(path), records_(records) {
  if (!set_record_count(path, records)) fail_to_write(path, std::strerror(errno));
  NetcdfFile& file =
      file_.emplace(path, NetcdfFile::Mode::append, std::nullopt, blocks_for(record_bytes));
  if (file.text_attribute("case") == case_text && file.format() == format_version) return;
  // What is added may be beyond an earlier version, which must then refuse the file.
  file.set_format();
  file.set_attribute("", "case", case_text);
  file.end_definitions();
  file.sync();
}

void RecordFile::check_holds(const std::filesystem::path& path, const std::string& clock,
                             Index records) {
  const NetcdfFile file(path, NetcdfFile::Mode::read, records);
  // The clock is the last variable of a record, so it is zero in one that was cut short.
  const auto times = file.read(clock);
  if (file_start(path, 4) != "CDF\x05" || std::ssize(times) < records ||
      (records > 1 && times[records - 1] < times[records - 2])) {
    refuse(
        "{} was converted or lost records after the checkpoint was taken; restore it, or start "
        "again with --overwrite",
        path.string());
  }
}

void RecordFile::append(Index count, const Action& write) {
  if (!file_) fail_to_write(path_, "an earlier write failed");
  try {
    write(*file_);
    file_->sync();
  } catch (const Error&) {
    file_.reset();  // Closing counts the record that was cut short.
    set_record_count(path_, records_);
    throw;
  }
  records_ += count;
}

void RecordFile::begin_flush() const {
  strobeam::begin_flush(path_);
}

void RecordFile::flush() const {
  flush_to_disk(path_);
}

}  // namespace strobeam
