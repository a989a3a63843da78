#pragma once

#include <filesystem>

#include "model/studies.hpp"
#include "models/planar/output/fields_file.hpp"

namespace strobeam {

/// The errors in `f_filtered`. Each path is a run's folder or a fields file. On different grids the
/// comparison is made at the coarser one's points, continued over the larger box.
Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference);

/// Draws a snapshot of the run in `folder` again: from its maps if it has any, else from its grid.
DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options,
                       const Hardware& hardware);

/// Fills in `f` at the sample's own axes, in its frame.
void draw_at_points(Sample& sample, const FieldsReader& fields, Index record,
                    const Hardware& hardware, const std::function<void()>& between_batches);

}  // namespace strobeam
