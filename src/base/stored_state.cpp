#include "base/stored_state.hpp"

#include <algorithm>

#include "base/fail.hpp"

namespace strobeam {

SavedArray saved_values(const std::string& name, std::string meaning, std::vector<double> values) {
  constexpr Index longest = 8192;
  const Index length = std::clamp<Index>(std::ssize(values), 1, longest);
  const Index records = std::max<Index>(1, divide_up(std::ssize(values), length));
  values.resize(records * length);
  return {name,
          std::move(meaning),
          {{name + "_record", records}, {name + "_entry", length}},
          [values = std::move(values), length](const RecordSink& sink) {
            for (Index first = 0; first < std::ssize(values); first += length)
              sink(std::span(values).subspan(first, length));
          }};
}

std::vector<double> StoredState::values(const std::string& name) const {
  std::vector<double> all;
  const Index records = shape(name).at(0).length;
  for (Index k = 0; k < records; ++k) {
    const auto some = record(name, k);
    all.insert(all.end(), some.begin(), some.end());
  }
  return all;
}

void require_of_checkpoint(bool fits) {
  if (fits) return;
  refuse(
      "the checkpoint's state does not have this case's shape, so the file is damaged or the beam "
      "is now read differently; restore it, or start again with --overwrite");
}

}  // namespace strobeam
