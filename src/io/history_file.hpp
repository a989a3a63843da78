#pragma once

#include <vector>

#include "io/record_file.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam {

void define_history(NetcdfFile& file, const std::string& case_text);
void append_history(RecordFile& history, const std::vector<HistoryRow>& rows);

/// The last row of a history file.
HistoryRow final_history_row(const std::filesystem::path& path);

}  // namespace strobeam
