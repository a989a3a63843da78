// The words of a run's `maps.nc`. docs/settings.md describes the entries.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "io/sampled_beam.hpp"
#include "models/planar/flow/picture.hpp"
#include "models/planar/output/maps_file.hpp"

namespace strobeam::flow {

/// Adds the links that are not yet stored, the branch, and an entry for the snapshot. `written`
/// counts the words of the file. The samples of a beam file go first, so that it is not needed
/// again.
MapWords archive_snapshot(std::deque<Link>& links, std::span<Link> branch, Outline outline,
                          const SampledBeam* beam, Index& written);

struct StoredPicture {
  std::deque<Link> links;
  Outline outline;
  std::optional<SampledBeam> beam;

  [[nodiscard]] Picture picture() const;
};

/// `words(first, count)` reads the file, and `entry` is the address of a snapshot's entry.
StoredPicture read_snapshot(const std::function<std::vector<double>(Index, Index)>& words,
                            Index entry);

}  // namespace strobeam::flow
