// `maps.nc`: one list of numbers in blocks, which grows by some blocks at each snapshot.
#pragma once

#include <span>
#include <vector>

#include "io/record_file.hpp"
#include "models/planar/output/map_words.hpp"

namespace strobeam {

void define_maps(NetcdfFile& file, const std::string& case_text);
void append_maps(RecordFile& maps, double time, const MapWords& added);

/// Checks each block that it reads against its checksum.
class MapsReader {
 public:
  explicit MapsReader(const std::filesystem::path& path) : file_(path, NetcdfFile::Mode::read) {}

  /// The address of the entry for the snapshot at `time`.
  [[nodiscard]] Index entry_at(double time) const;
  [[nodiscard]] std::vector<double> words(Index first, Index count) const;

 private:
  NetcdfFile file_;
};

}  // namespace strobeam
