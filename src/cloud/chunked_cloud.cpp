#include "cloud/chunked_cloud.hpp"

namespace strobeam {

ChunkedCloud::ChunkedCloud(const Chunks& of_all, const Ranks& of)
    : ranks(of),
      all(of_all),
      first_chunk(first_of_share(all.count, of.rank(), of.size())),
      own{all.size, first_of_share(all.count, of.rank() + 1, of.size()) - first_chunk,
          all.coordinates} {}

std::vector<double> ChunkedCloud::own_values() {
  const Index size = own.values_in_each();
  std::vector<double> values(own.count * size);
  for (Index chunk = 0; chunk < own.count; ++chunk)
    read(chunk, std::span(values).subspan(chunk * size, size));
  return values;
}

SavedArray ChunkedCloud::saved(const std::string& name, bool single) {
  const auto fill = [this](Index chunk, std::span<double> values) { read(chunk, values); };
  return {
      name,
      "xi and the charge of each marker",
      {{name + "_chunk", all.count}, {name + "_marker", all.size}, {"value", all.coordinates + 1}},
      [this, fill](const RecordSink& sink) {
        ranks.gather_in_order(all.count, all.values_in_each(), fill, sink);
      },
      single};
}

void ChunkedCloud::load(const std::string& name, const StoredState& stored) {
  ranks.with_shared_errors([&] {
    require_of_checkpoint(size_of(stored.shape(name)) == all.count * all.values_in_each());
    for (Index chunk = 0; chunk < own.count; ++chunk)
      write(chunk, stored.record(name, first_chunk + chunk));
  });
}

}  // namespace strobeam
