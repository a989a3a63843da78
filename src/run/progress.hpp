#pragma once

#include <map>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

/// What a run needs, besides its solver's state, in order to continue.
struct Progress {
  double time = 0;
  std::map<std::string, Index> records;  ///< In each file.
  double seconds = 0;
  double operator_seconds = 0;  ///< Among those.
  double output_seconds = 0;
  std::map<std::string, std::string> warnings;  ///< By topic.
  std::string input_checksum;
};

/// One JSON object with the solver's notes, in which every number reads back exactly.
std::string progress_text(const Progress& progress, const std::string& notes);
Progress parse_progress(const std::string& text);

}  // namespace strobeam
