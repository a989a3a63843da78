// A solver's state on its way to or from a checkpoint. Arrays move a record at a time, so that a
// large state is never held twice.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/fail.hpp"
#include "base/output.hpp"

namespace strobeam {

using RecordSink = std::function<void(std::span<const double>)>;

struct SavedArray {
  std::string name;
  std::string meaning;
  std::vector<Dimension> shape;  ///< The first dimension counts the records.
  /// Called on every rank. It hands each record in turn to the root's sink.
  std::function<void(const RecordSink&)> write;
  bool single = false;  ///< Whether floats hold the values exactly.
};

struct SavedState {
  std::string notes = "{}";  ///< The small things, as a JSON object.
  std::vector<SavedArray> arrays;
};

/// An array of these values, in records of a convenient length. The last is filled with zeros.
inline SavedArray saved_values(const std::string& name, std::string meaning,
                               std::vector<double> values) {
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

class StoredState {
 public:
  virtual ~StoredState() = default;

  /// Of the version that wrote it.
  [[nodiscard]] virtual int format() const = 0;
  /// The saved notes, among others.
  [[nodiscard]] virtual const std::string& notes() const = 0;
  [[nodiscard]] virtual std::vector<Dimension> shape(const std::string& name) const = 0;
  [[nodiscard]] virtual std::vector<double> record(const std::string& name, Index index) const = 0;

  /// Every record, in order.
  [[nodiscard]] std::vector<double> values(const std::string& name) const {
    std::vector<double> all;
    const Index records = shape(name).at(0).length;
    for (Index k = 0; k < records; ++k) {
      const auto some = record(name, k);
      all.insert(all.end(), some.begin(), some.end());
    }
    return all;
  }
};

/// Refuses a checkpoint that cannot be this case's.
inline void require_of_checkpoint(bool fits) {
  if (fits) return;
  refuse(
      "the checkpoint's state does not have this case's shape, so the file is damaged or the beam "
      "is now read differently; restore it, or start again with --overwrite");
}

}  // namespace strobeam
