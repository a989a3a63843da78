#include "io/history_file.hpp"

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
    for (std::size_t k = 0; k < history_columns.size(); ++k) {
      for (std::size_t row = 0; row < rows.size(); ++row) values[row] = rows[row].at(k);
      file.write(history_columns.at(k).name, first, values);
    }
  });
}

HistoryRow final_history_row(const std::filesystem::path& path) {
  const NetcdfFile file(path, NetcdfFile::Mode::read);
  const Index last = file.dimensions("time").at(0).length - 1;
  HistoryRow row{};
  for (std::size_t k = 0; k < row.size(); ++k)
    row.at(k) = file.read(history_columns.at(k).name, last, 1).at(0);
  return row;
}

}  // namespace strobeam
