#pragma once

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "case/case_writer.hpp"
#include "io/record_file.hpp"
#include "io/table_file.hpp"
#include "model/plan.hpp"
#include "run/background_writer.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The files that grow during a run. Only the root rank has them, and writes them in the
/// background, which must have finished before they go.
class Results {
 public:
  /// Continues after the records that `progress` counts, or starts new files if there are none.
  Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress,
          BackgroundWriter& background)
      : plan_(plan), background_(background) {
    const auto open = [&](const Table& table) {
      const auto path = folder / table.file;
      if (const auto kept = progress.records.find(table.file); kept != progress.records.end()) {
        files_.try_emplace(table.file, path, kept->second, case_text(plan.settings),
                           table.record_bytes());
      } else {
        files_.try_emplace(
            table.file, path, [&](NetcdfFile& file) { define_table(file, table, plan.settings); },
            table.record_bytes());
      }
      records_[table.file] = files_.at(table.file).records();
    };
    std::ranges::for_each(plan.tables, open);
    open(plan.history);
  }

  void add(std::vector<Records> snapshot) {
    for (Records& records : snapshot) {
      if (records.arrays.at(plan_.history.clock().name).empty()) continue;
      append(*std::ranges::find(plan_.tables, records.file, &Table::file),
             std::move(records.arrays));
    }
  }

  /// Rows are held until `write_rows`, unless there are very many.
  void add(std::span<const double> row) {
    for (const Variable& variable : plan_.history.variables) {
      std::vector<double>& column = rows_[variable.name];
      column.insert(column.end(), row.begin(), row.begin() + variable.size());
      row = row.subspan(variable.size());
    }
    if (++held_rows_ >= 4096) write_rows();
  }

  void write_rows() {
    if (std::exchange(held_rows_, 0) > 0) append(plan_.history, std::exchange(rows_, {}));
  }
  /// Has everything put on the disk, and notes in `progress` how much there is.
  void flush(Progress& progress) {
    write_rows();
    background_.post([this] {
      for (const auto& [name, file] : files_) file.flush();
    });
    for (const auto& [name, count] : records_) progress.records[name] = count;
  }

 private:
  void append(const Table& table, NamedArrays arrays) {
    records_.at(table.file) += std::ssize(arrays.at(table.clock().name));
    std::size_t bytes = 0;
    for (const auto& [name, values] : arrays) bytes += values.size() * sizeof(double);
    constexpr std::size_t worth_a_flush = 1 << 20;
    background_.post(
        [&file = files_.at(table.file), &table, own = std::move(arrays), bytes] {
          append_records(file, table, own);
          if (bytes > worth_a_flush) file.begin_flush();
        },
        bytes);
  }

  const Plan& plan_;
  BackgroundWriter& background_;
  std::map<std::string, Index> records_;  ///< With those that are still to be written.
  std::map<std::string, RecordFile> files_;
  NamedArrays rows_;
  Index held_rows_ = 0;
};

}  // namespace strobeam
