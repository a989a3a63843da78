// The files that a model describes as a `Table`: the history, the snapshots and any others.
#pragma once

#include <fmt/ranges.h>

#include <cmath>
#include <ranges>

#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "case/settings.hpp"
#include "io/record_file.hpp"

namespace strobeam {

/// Adds a variable with its meaning and units, after the dimensions in `first`.
inline void define_variable(NetcdfFile& file, const Variable& variable,
                            std::vector<std::string> first = {}) {
  for (const Dimension& dimension : variable.shape) first.push_back(dimension.name);
  file.add_variable(variable.name, first, variable.meaning,
                    variable.whole_numbers ? NC_UINT : NC_DOUBLE, variable.units);
}

/// The attributes by which `plot` knows what a file holds.
inline void describe_model(NetcdfFile& file, const Schema& model) {
  file.set_attribute("", "model", std::string(model.name));
  if (!model.plotted.empty())
    file.set_attribute("", "plotted", fmt::format("{}", fmt::join(model.plotted, " ")));
}

inline void define_table(NetcdfFile& file, const Table& table, const Settings& settings) {
  file.describe(table.title, case_text(settings));
  describe_model(file, *settings.model);
  const std::string& along = table.along.empty() ? table.clock().name : table.along;
  file.add_dimension(along, NetcdfFile::unlimited);
  for (const Axis& axis : table.axes) {
    Variable fixed = axis.variable;
    if (fixed.shape.empty()) fixed.shape = {{fixed.name, std::ssize(axis.values)}};
    for (const Dimension& dimension : fixed.shape) file.ensure_dimension(dimension);
    define_variable(file, fixed);
  }
  for (const auto& [variable, texts] : table.labels) {
    Index longest = 1;
    for (const std::string& text : texts) longest = std::max(longest, std::ssize(text));
    file.add_dimension(variable.name + "_length", longest);
    file.add_variable(variable.name, {variable.shape.at(0).name, variable.name + "_length"},
                      variable.meaning, NC_CHAR);
    file.set_attribute(variable.name, "_Encoding", "utf-8");
  }
  for (const Variable& variable : table.variables | std::views::drop(1)) {
    for (const Dimension& dimension : variable.shape) file.ensure_dimension(dimension);
    define_variable(file, variable, {along});
  }
  // The clock goes last, so that a record that has its time is whole.
  define_variable(file, table.clock(), {along});
  file.end_definitions();
  for (const Axis& axis : table.axes) file.write(axis.variable.name, 0, axis.values);
  for (const auto& [variable, texts] : table.labels) {
    for (Index k = 0; k < std::ssize(texts); ++k) file.write_text(variable.name, k, texts[k]);
  }
}

/// Arrays that the file lacks are passed over, since a resumed run keeps its variables.
inline void append_records(RecordFile& file, const Table& table, const NamedArrays& arrays) {
  const std::string& clock = table.clock().name;
  const Index first = file.records();
  file.append(std::ssize(arrays.at(clock)), [&](NetcdfFile& netcdf) {
    for (const auto& [name, values] : arrays) {
      if (name != clock && netcdf.has_variable(name)) netcdf.write(name, first, values);
    }
    netcdf.write(clock, first, arrays.at(clock));
  });
}

/// The last value of each column that is one number, or NaN for one that the file lacks.
inline std::vector<double> final_row(const std::filesystem::path& path,
                                     std::span<const Variable> columns) {
  const NetcdfFile file(path, NetcdfFile::Mode::read);
  const Index last = file.dimensions(columns.front().name).at(0).length - 1;
  std::vector<double> row;
  for (const Variable& column : columns) {
    if (column.shape.empty())
      row.push_back(file.has_variable(column.name) ? file.read(column.name, last, 1).at(0) : NAN);
  }
  return row;
}

/// The case of the run in a folder, or of one of its files. A file without one has the defaults.
inline Settings case_of_results(const std::filesystem::path& path) {
  const NetcdfFile file(std::filesystem::is_directory(path) ? path / fields_name : path,
                        NetcdfFile::Mode::read);
  if (!file.text_attribute("strobeam_version")) return {};
  return parse_case(file.text_attribute("case").value_or(""), file.path().string());
}

}  // namespace strobeam
