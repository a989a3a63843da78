#include "run/results.hpp"

#include <algorithm>
#include <utility>

#include "case/case_writer.hpp"
#include "io/table_file.hpp"

namespace strobeam {

Results::Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress,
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

void Results::append(const Table& table, NamedArrays arrays) {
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

void Results::add(std::vector<Records> snapshot) {
  for (Records& records : snapshot) {
    if (records.arrays.at(plan_.history.clock().name).empty()) continue;
    append(*std::ranges::find(plan_.tables, records.file, &Table::file), std::move(records.arrays));
  }
}

void Results::add(std::span<const double> row) {
  for (const Variable& variable : plan_.history.variables) {
    std::vector<double>& column = rows_[variable.name];
    column.insert(column.end(), row.begin(), row.begin() + variable.size());
    row = row.subspan(variable.size());
  }
  if (++held_rows_ >= 4096) write_rows();
}

void Results::write_rows() {
  if (std::exchange(held_rows_, 0) > 0) append(plan_.history, std::exchange(rows_, {}));
}

void Results::flush(Progress& progress) {
  write_rows();
  background_.post([this] {
    for (const auto& [name, file] : files_) file.flush();
  });
  for (const auto& [name, count] : records_) progress.records[name] = count;
}

}  // namespace strobeam
