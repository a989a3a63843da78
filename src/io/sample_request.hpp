// Checks what a user asks of `sample`, whatever the model.
#pragma once

#include <filesystem>

#include "base/portable.hpp"
#include "strobeam/sample.hpp"

namespace strobeam {

/// The record of `file` that has this time, or its last. `clock` names the time in a refusal.
Index record_at(const std::filesystem::path& file, const std::vector<double>& times,
                const std::optional<double>& time, const std::string& clock);

std::vector<double> sample_axis(double from, double to, Index n);
void check_sample_size(Index n, double bytes_for_a_point);
void check_not_stopped(const SampleOptions& options);

}  // namespace strobeam
