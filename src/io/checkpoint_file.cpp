#include "io/checkpoint_file.hpp"

#include "base/fail.hpp"
#include "io/checksum.hpp"

namespace strobeam {
namespace {

std::string header_checksum(const std::string& case_text, const std::string& progress) {
  return fmt::format("{:08x}", checksum(checksum(0, std::as_bytes(std::span(case_text))),
                                        std::as_bytes(std::span(progress))));
}

[[noreturn]] void damaged(const std::filesystem::path& path, const std::string& sign) {
  refuse(
      "the checkpoint {} is damaged ({}) and has been left as it is; restore a copy, or start "
      "again with --overwrite",
      path.string(), sign);
}

/// Reports any failure of `read` as damage.
template <class Read>
auto intact(const std::filesystem::path& path, const Read& read) {
  try {
    return read();
  } catch (const LaterFormatError&) {
    throw;
  } catch (const std::exception& error) {
    damaged(path, error.what());
  }
}

/// The variable that holds the checksums of an array's records.
std::string checksums_of(const std::string& name) {
  return name == "state" ? "row_checksum" : name + "_checksum";
}

}  // namespace

CheckpointWriter::CheckpointWriter(const std::filesystem::path& path, const std::string& case_text,
                                   const std::string& progress,
                                   const std::vector<SavedArray>& arrays)
    : pending_(path),
      file_(pending_.aside(), NetcdfFile::Mode::create, std::nullopt, NetcdfFile::Blocks::large) {
  file_.describe("Strobeam checkpoint", case_text);
  file_.set_attribute("", "progress", progress);
  file_.set_attribute("", "checksum", header_checksum(case_text, progress));
  for (const SavedArray& array : arrays) {
    std::vector<std::string> names;
    for (const Dimension& dimension : array.shape) {
      file_.ensure_dimension(dimension);
      names.push_back(dimension.name);
    }
    file_.add_variable(array.name, names, array.meaning, array.single ? NC_FLOAT : NC_DOUBLE);
    file_.add_variable(checksums_of(array.name), {names.at(0)},
                       "CRC-32 of each record of " + array.name, NC_UINT);
  }
  file_.end_definitions();
}

void CheckpointWriter::add_records(const std::string& name, std::span<const double> values,
                                   Index size) {
  std::vector<double>& checksums = checksums_[name];
  file_.write(name, std::ssize(checksums), values);
  for (; !values.empty(); values = values.subspan(size))
    checksums.push_back(record_checksum(std::ssize(checksums), values.first(size)));
  begin_flush(pending_.aside());
}

void CheckpointWriter::commit() {
  for (const auto& [name, checksums] : checksums_) file_.write(checksums_of(name), 0, checksums);
  file_.sync();
  pending_.commit();
}

CheckpointReader::CheckpointReader(const std::filesystem::path& path) {
  const bool whole = intact(path, [&] {
    file_ = std::make_unique<NetcdfFile>(path, NetcdfFile::Mode::read);
    format_ = file_->format();
    case_text_ = file_->text_attribute("case").value_or("");
    progress_ = file_->text_attribute("progress").value_or("");
    return file_->text_attribute("checksum") == header_checksum(case_text_, progress_);
  });
  if (!whole) damaged(path, "its header fails the checksum");
}

std::vector<Dimension> CheckpointReader::shape(const std::string& name) const {
  return intact(file_->path(), [&] { return file_->dimensions(name); });
}

std::vector<double> CheckpointReader::record(const std::string& name, Index index) const {
  auto values = intact(file_->path(), [&] { return file_->read(name, index, 1); });
  const double expected =
      intact(file_->path(), [&] { return file_->read(checksums_of(name), index, 1).at(0); });
  if (record_checksum(index, values) != expected)
    damaged(file_->path(), fmt::format("record {} of {} fails the checksum", index, name));
  return values;
}

}  // namespace strobeam
