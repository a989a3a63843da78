// Markers on a back end, in chunks. A CPU thread takes a chunk at a time, each rank holds a run of
// them, and a checkpoint has a record for each. All ranks make the same calls.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/stored_state.hpp"
#include "kernels/common/histograms.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

struct Chunks {
  Index size;  ///< The markers in each.
  Index count;
  int coordinates;  ///< Of a marker. Its charge follows them.

  [[nodiscard]] Index values_in_each() const { return size * (coordinates + 1); }
};

class ChunkedCloud : Pinned {
 public:
  ChunkedCloud(const Chunks& of_all, const Ranks& of)
      : ranks(of),
        all(of_all),
        first_chunk(first_of_share(all.count, of.rank(), of.size())),
        own{all.size, first_of_share(all.count, of.rank() + 1, of.size()) - first_chunk,
            all.coordinates} {}

  virtual ~ChunkedCloud() = default;

  const Ranks& ranks;
  const Chunks all;
  const Index first_chunk;
  const Chunks own;  ///< Of this rank. They are counted from zero below.

  /// A chunk is [marker][value].
  virtual void write(Index chunk, std::span<const double> values) = 0;
  virtual void read(Index chunk, std::span<double> values) = 0;
  std::vector<double> own_values() {
    const Index size = own.values_in_each();
    std::vector<double> values(own.count * size);
    for (Index chunk = 0; chunk < own.count; ++chunk)
      read(chunk, std::span(values).subspan(chunk * size, size));
    return values;
  }

  /// The bins of each, over all ranks.
  virtual std::vector<std::vector<double>> count(std::span<const Histogram> histograms) = 0;
  /// Keeps a copy of the markers, to come back to after a branch.
  virtual void keep_copy() = 0;
  virtual void restore_copy() = 0;

  /// For a checkpoint. It refers to the cloud.
  SavedArray saved(const std::string& name, bool single) {
    const auto fill = [this](Index chunk, std::span<double> values) { read(chunk, values); };
    return {name,
            "xi and the charge of each marker",
            {{name + "_chunk", all.count},
             {name + "_marker", all.size},
             {"value", all.coordinates + 1}},
            [this, fill](const RecordSink& sink) {
              ranks.gather_in_order(all.count, all.values_in_each(), fill, sink);
            },
            single};
  }

  void load(const std::string& name, const StoredState& stored) {
    ranks.with_shared_errors([&] {
      require_of_checkpoint(size_of(stored.shape(name)) == all.count * all.values_in_each());
      for (Index chunk = 0; chunk < own.count; ++chunk)
        write(chunk, stored.record(name, first_chunk + chunk));
    });
  }

 protected:
  /// From this rank's rows of doubles, so many for each chunk, those of all ranks. Added in that
  /// order, they give the bits that one rank would.
  template <class Row>
  [[nodiscard]] std::vector<Row> of_all_ranks(std::span<const Row> rows, Index for_a_chunk) const {
    std::vector<Row> whole(all.count * for_a_chunk);
    std::ranges::copy(rows, whole.begin() + first_chunk * for_a_chunk);
    ranks.sum(
        {reinterpret_cast<double*>(whole.data()), whole.size() * sizeof(Row) / sizeof(double)});
    return whole;
  }
};

}  // namespace strobeam
