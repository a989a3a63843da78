// How a model describes its results, so that the files and the studies need know no physics.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// One axis of a stored array.
struct Dimension {
  std::string name;
  Index length;

  bool operator==(const Dimension&) const = default;
};

inline Index size_of(std::span<const Dimension> shape) {
  Index size = 1;
  for (const Dimension& dimension : shape) size *= dimension.length;
  return size;
}

inline constexpr const char* fields_name = "fields.nc";
inline constexpr const char* history_name = "history.nc";
inline constexpr const char* tracers_name = "tracers.nc";

struct Variable {
  std::string name;
  std::string meaning;
  std::string units = "1";
  std::vector<Dimension> shape;  ///< Of one record; empty for a number.
  bool whole_numbers = false;
  bool is_rare = false;  ///< A scan's table leaves it out, unless a case has it.

  /// What a message calls it.
  [[nodiscard]] std::string symbol() const { return name == "time" ? "t" : name; }
  [[nodiscard]] Index size() const { return size_of(shape); }
};

/// Values that are the same for every record. A variable without a shape is the coordinate along a
/// dimension of its own name.
struct Axis {
  Variable variable;
  std::vector<double> values;
};

/// Likewise a text for each place along one dimension.
struct Labels {
  Variable variable;
  std::vector<std::string> texts;
};

/// A file that grows by records.
struct Table {
  std::string file;
  std::string title;
  /// The first says when a record was taken. Records lie along a dimension of its name.
  std::vector<Variable> variables;
  std::vector<Axis> axes;
  std::string along;  ///< Another name for that dimension, if several records share a time.
  std::vector<Labels> labels;

  [[nodiscard]] const Variable& clock() const { return variables.at(0); }
  [[nodiscard]] double record_bytes() const {
    double values = 0;
    for (const Variable& variable : variables) values += static_cast<double>(variable.size());
    return sizeof(double) * values;
  }
  [[nodiscard]] bool has(std::string_view name) const {
    return std::ranges::count(variables, name, &Variable::name) > 0;
  }
};

inline Table history_table(std::vector<Variable> columns) {
  return {history_name, "Strobeam history", std::move(columns)};
}

/// Whole records of some variables, by name.
using NamedArrays = std::map<std::string, std::vector<double>, std::less<>>;

/// What a snapshot adds to one table.
struct Records {
  std::string file;
  NamedArrays arrays;
};

/// Takes a row of the history: the values of each of its variables in turn. It may throw on one
/// rank alone, so call it within `Ranks::with_shared_errors`.
using RowSink = std::function<void(std::span<const double>)>;

}  // namespace strobeam
