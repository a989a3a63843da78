// The files that a model describes as a `Table`: the history, the snapshots and any others.
#pragma once

#include "case/settings.hpp"
#include "io/record_file.hpp"

namespace strobeam {

/// Adds a variable with its meaning and units, after the dimensions in `first`.
void define_variable(NetcdfFile& file, const Variable& variable,
                     std::vector<std::string> first = {});

void define_table(NetcdfFile& file, const Table& table, const Settings& settings);

/// The attributes by which `plot` knows what a file holds.
void describe_model(NetcdfFile& file, const Schema& model);

/// Arrays that the file lacks are passed over, since a resumed run keeps its variables.
void append_records(RecordFile& file, const Table& table, const NamedArrays& arrays);

/// The last value of each column that is one number, or NaN for one that the file lacks.
std::vector<double> final_row(const std::filesystem::path& path, std::span<const Variable> columns);

/// The case of the run in a folder, or of one of its files. A file without one has the defaults.
Settings case_of_results(const std::filesystem::path& path);

}  // namespace strobeam
