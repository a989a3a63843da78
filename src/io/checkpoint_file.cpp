#include "io/checkpoint_file.hpp"

#include "io/checksum.hpp"
#include "core/fail.hpp"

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

}  // namespace

CheckpointWriter::CheckpointWriter(const std::filesystem::path& path, const std::string& case_text,
                                   const std::string& progress,
                                   const std::vector<Dimension>& dimensions, bool single)
    : pending_(path), file_(pending_.aside(), NetcdfFile::Mode::create) {
  file_.describe("Strobeam checkpoint", case_text);
  file_.set_attribute("", "progress", progress);
  file_.set_attribute("", "checksum", header_checksum(case_text, progress));
  std::vector<std::string> names;
  for (const Dimension& dimension : dimensions)
    file_.add_dimension(names.emplace_back(dimension.name), dimension.length);
  file_.add_variable("state", names, "the solution as its scheme stores it",
                     single ? NC_FLOAT : NC_DOUBLE);
  file_.add_variable("row_checksum", {names.at(0)}, "CRC-32 of each row of the state", NC_UINT);
  file_.end_definitions();
}

void CheckpointWriter::add_row(std::span<const double> values) {
  file_.write("state", std::ssize(checksums_), values);
  checksums_.push_back(record_checksum(std::ssize(checksums_), values));
}

void CheckpointWriter::commit() {
  if (!checksums_.empty()) file_.write("row_checksum", 0, checksums_);
  file_.sync();
  pending_.commit();
}

CheckpointReader::CheckpointReader(const std::filesystem::path& path) {
  const NetcdfFile& file =
      *intact(path, [&] { return &file_.emplace(path, NetcdfFile::Mode::read); });
  const bool whole = intact(path, [&] {
    case_text_ = file.text_attribute("case").value_or("");
    progress_ = file.text_attribute("progress").value_or("");
    dimensions_ = file.dimensions("state");
    return file.text_attribute("checksum") == header_checksum(case_text_, progress_);
  });
  if (!whole) damaged(path, "its header fails the checksum");
}

std::vector<double> CheckpointReader::row(Index index) const {
  const NetcdfFile& file = file_.value();  // NOLINT(bugprone-unchecked-optional-access)
  auto values = intact(file.path(), [&] { return file.read("state", index, 1); });
  const double expected =
      intact(file.path(), [&] { return file.read("row_checksum", index, 1).at(0); });
  if (record_checksum(index, values) != expected)
    damaged(file.path(), fmt::format("row {} fails the checksum", index));
  return values;
}

}  // namespace strobeam
