#include "run/results.hpp"

#include <algorithm>
#include <utility>

#include "case/case_writer.hpp"
#include "io/table_file.hpp"

namespace strobeam {

Results::Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress)
    : plan_(plan) {
  const auto open = [&](const Table& table) {
    const auto path = folder / table.file;
    if (const auto kept = progress.records.find(table.file); kept != progress.records.end()) {
      files_.try_emplace(table.file, path, kept->second, case_text(plan.settings));
    } else {
      files_.try_emplace(table.file, path,
                         [&](NetcdfFile& file) { define_table(file, table, plan.settings); });
    }
  };
  std::ranges::for_each(plan.tables, open);
  open(plan.history);
}

void Results::add(const std::vector<Records>& snapshot) {
  for (const Records& records : snapshot) {
    if (records.arrays.at(plan_.history.clock().name).empty()) continue;
    append_records(files_.at(records.file),
                   *std::ranges::find(plan_.tables, records.file, &Table::file), records.arrays);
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
  if (std::exchange(held_rows_, 0) > 0)
    append_records(files_.at(plan_.history.file), plan_.history, std::exchange(rows_, {}));
}

void Results::flush(Progress& progress) {
  write_rows();
  for (const auto& [name, file] : files_) {
    file.flush();
    progress.records[name] = file.records();
  }
}

}  // namespace strobeam
