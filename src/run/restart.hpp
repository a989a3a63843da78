// Moves a run between a scheme and its checkpoint, a record at a time.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/run_folder.hpp"
#include "models/planar/grid/plan.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The case that the run in `folder` began with, or nothing if none has begun.
std::string stored_case(const OutputFolder& folder);

/// Throws, naming the setting, unless `now` describes the same physics on the same grid.
void check_same_problem(const Settings& before, const Settings& now);

/// Throws unless a beam file holds the beam that the run in `folder` began with.
void check_same_beam(const std::filesystem::path& folder, const Plan& plan);

/// For snapshots that the plan asks for, but that the run has passed without taking.
std::optional<Warning> passed_snapshots(const std::filesystem::path& folder, const Plan& plan,
                                        double time, std::optional<Index> records);

/// Reads and checks the progress in a checkpoint, and that the results beside it match.
Progress read_progress(const std::filesystem::path& folder, const Plan& plan);

void load_state(const std::filesystem::path& path, State& state, const Ranks& ranks);
void save_checkpoint(const std::filesystem::path& path, const Plan& plan, const Progress& progress,
                     State& state, const Ranks& ranks);

}  // namespace strobeam
