#include "io/history_file.hpp"

#include <algorithm>

namespace strobeam {

void define_history(NetcdfFile& file, const std::string& case_text) {
  file.describe("Strobeam history", case_text);
  file.add_dimension("time", NetcdfFile::unlimited);
  // `time` goes last, so that a record that has its time is whole.
  for (std::size_t k = 1; k <= history_columns.size(); ++k) {
    const HistoryColumn& column = history_columns.at(k % history_columns.size());
    file.add_variable(column.name, {"time"}, column.meaning);
  }
  file.end_definitions();
}

void append_history(RecordFile& history, const std::vector<HistoryRow>& rows) {
  if (rows.empty()) return;
  const Index first = history.records();
  history.append(std::ssize(rows), [&](NetcdfFile& file) {
    std::vector<double> values(rows.size());
    for (const HistoryColumn& column : history_columns) {
      if (!file.has_variable(column.name)) continue;  // A resumed run keeps its format.
      std::ranges::transform(rows, values.begin(), column.value);
      file.write(column.name, first, values);
    }
  });
}

HistoryRow final_history_row(const std::filesystem::path& path) {
  const NetcdfFile file(path, NetcdfFile::Mode::read);
  const Index last = file.dimensions("time").at(0).length - 1;
  HistoryRow row{};
  for (const HistoryColumn& column : history_columns)
    row.*column.value =
        file.has_variable(column.name) ? file.read(column.name, last, 1).at(0) : NAN;
  return row;
}

}  // namespace strobeam
