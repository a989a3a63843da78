// `maps.nc`: one list of numbers in blocks, which grows by some blocks at each snapshot.
#pragma once

#include <vector>

#include "base/output.hpp"
#include "io/netcdf_file.hpp"
#include "models/planar/output/map_words.hpp"

namespace strobeam {

inline constexpr const char* maps_name = "maps.nc";

Table maps_table();
Records records_of(double time, MapWords added);

/// Checks each block that it reads against its checksum.
class MapsReader {
 public:
  explicit MapsReader(const std::filesystem::path& path, std::optional<Index> blocks = std::nullopt)
      : file_(path, NetcdfFile::Mode::read, blocks) {}

  [[nodiscard]] std::string case_text() const { return file_.text_attribute("case").value_or(""); }
  /// Throws if any of the first `count` blocks is damaged.
  void check_blocks(Index count) const;

  /// The address of the entry for the snapshot at `time`.
  [[nodiscard]] Index entry_at(double time) const;
  [[nodiscard]] std::vector<double> words(Index first, Index count) const;

 private:
  NetcdfFile file_;
};

}  // namespace strobeam
