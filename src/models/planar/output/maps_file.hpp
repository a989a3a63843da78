// `maps.nc`: one list of numbers in blocks, which grows by some blocks at each snapshot.
#pragma once

#include <algorithm>
#include <vector>

#include "base/fail.hpp"
#include "base/output.hpp"
#include "base/portable.hpp"
#include "io/checksum.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {

/// What a snapshot adds to a run's maps, from which it can be drawn again.
struct MapWords {
  static constexpr Index block = 1024;

  std::vector<double> words;  ///< Whole blocks.
  Index first_block = 0;
  Index entry = 0;  ///< The address at which to start reading.
};

inline constexpr const char* maps_name = "maps.nc";

inline Table maps_table() {
  return {.file = maps_name,
          .title = "Strobeam flow maps",
          .variables = {{"time", "time of the snapshot that added the block"},
                        {"words",
                         "entries that lead from each snapshot back to time zero",
                         "1",
                         {{"word", MapWords::block}}},
                        {.name = "checksum",
                         .meaning = "CRC-32 of the block's words",
                         .whole_numbers = true},
                        {"entry", "address of the entry of the snapshot that added the block"}},
          .along = "block"};
}

inline Records records_of(double time, MapWords added) {
  const Index blocks = std::ssize(added.words) / MapWords::block;
  NamedArrays arrays{{"time", std::vector(blocks, time)},
                     {"entry", std::vector(blocks, static_cast<double>(added.entry))}};
  for (Index k = 0; k < blocks; ++k) {
    arrays["checksum"].push_back(
        record_checksum(added.first_block + k,
                        std::span(added.words).subspan(k * MapWords::block, MapWords::block)));
  }
  arrays["words"] = std::move(added.words);
  return {maps_name, std::move(arrays)};
}

/// Checks each block that it reads against its checksum.
class MapsReader {
 public:
  explicit MapsReader(const std::filesystem::path& path, std::optional<Index> blocks = std::nullopt)
      : file_(path, NetcdfFile::Mode::read, blocks) {}

  [[nodiscard]] std::string case_text() const { return file_.text_attribute("case").value_or(""); }
  /// Throws if any of the first `count` blocks is damaged.
  void check_blocks(Index count) const {
    constexpr Index blocks_at_a_time = 1024;
    for (Index first = 0; first < count; first += blocks_at_a_time)
      (void)words(first * MapWords::block,
                  std::min(blocks_at_a_time, count - first) * MapWords::block);
  }

  /// The address of the entry for the snapshot at `time`.
  [[nodiscard]] Index entry_at(double time) const {
    const auto times = file_.read("time");
    const auto found = std::ranges::find(times, time);
    if (found == times.end())
      refuse("{} has no maps for t = {:g}; restore the file that the run wrote",
             file_.path().string(), time);
    return static_cast<Index>(file_.read("entry", found - times.begin(), 1).at(0));
  }

  [[nodiscard]] std::vector<double> words(Index first, Index count) const {
    const Index first_block = first / MapWords::block;
    const Index blocks = divide_up(first + count, MapWords::block) - first_block;
    const auto all = file_.read("words", first_block, blocks);
    const auto checksums = file_.read("checksum", first_block, blocks);
    for (Index k = 0; k < blocks; ++k) {
      if (first < 0 || std::ssize(all) != blocks * MapWords::block ||
          record_checksum(first_block + k,
                          std::span(all).subspan(k * MapWords::block, MapWords::block)) !=
              checksums[k]) {
        refuse("{} is damaged (block {} fails the checksum); restore a copy", file_.path().string(),
               first_block + k);
      }
    }
    const auto start = all.begin() + first % MapWords::block;
    return {start, start + count};
  }

 private:
  NetcdfFile file_;
};

}  // namespace strobeam
