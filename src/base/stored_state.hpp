// A solver's state on its way to or from a checkpoint. Arrays move a record at a time, so that a
// large state is never held twice.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/dimension.hpp"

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
SavedArray saved_values(const std::string& name, std::string meaning, std::vector<double> values);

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
  [[nodiscard]] std::vector<double> values(const std::string& name) const;
};

/// Refuses a checkpoint that cannot be this case's.
void require_of_checkpoint(bool fits);

}  // namespace strobeam
