#include "models/planar/output/maps_file.hpp"

#include <algorithm>

#include "io/checksum.hpp"
#include "core/fail.hpp"

namespace strobeam {

void define_maps(NetcdfFile& file, const std::string& case_text) {
  file.describe("Strobeam flow maps", case_text);
  file.add_dimension("block", NetcdfFile::unlimited);
  file.add_dimension("word", MapWords::block);
  file.add_variable("words", {"block", "word"},
                    "entries that lead from each snapshot back to time zero");
  file.add_variable("checksum", {"block"}, "CRC-32 of the block's words", NC_UINT);
  file.add_variable("entry", {"block"},
                    "address of the entry of the snapshot that added the block");
  file.add_variable("time", {"block"}, "time of the snapshot that added the block");
  file.end_definitions();
}

void append_maps(RecordFile& maps, double time, const MapWords& added) {
  const Index first = maps.records();
  const Index blocks = std::ssize(added.words) / MapWords::block;
  std::vector<double> checksums(blocks);
  for (Index k = 0; k < blocks; ++k)
    checksums[k] = record_checksum(
        first + k, std::span(added.words).subspan(k * MapWords::block, MapWords::block));
  maps.append(blocks, [&](NetcdfFile& file) {
    file.write("words", first, added.words);
    file.write("checksum", first, checksums);
    file.write("entry", first, std::vector(blocks, static_cast<double>(added.entry)));
    file.write("time", first, std::vector(blocks, time));
  });
}

Index MapsReader::entry_at(double time) const {
  const auto times = file_.read("time");
  const auto found = std::ranges::find(times, time);
  if (found == times.end())
    refuse("{} has no maps for t = {:g}; restore the file that the run wrote",
           file_.path().string(), time);
  return static_cast<Index>(file_.read("entry", found - times.begin(), 1).at(0));
}

std::vector<double> MapsReader::words(Index first, Index count) const {
  const Index first_block = first / MapWords::block;
  const Index blocks = divide_up(first + count, MapWords::block) - first_block;
  const auto all = file_.read("words", first_block, blocks);
  const auto checksums = file_.read("checksum", first_block, blocks);
  for (Index k = 0; k < blocks; ++k) {
    if (first < 0 || std::ssize(all) != blocks * MapWords::block ||
        record_checksum(first_block + k, std::span(all).subspan(k * MapWords::block,
                                                                MapWords::block)) != checksums[k]) {
      refuse("{} is damaged (block {} fails the checksum); restore a copy", file_.path().string(),
             first_block + k);
    }
  }
  const auto start = all.begin() + first % MapWords::block;
  return {start, start + count};
}

}  // namespace strobeam
