// Moves a run between a solver and its checkpoint, and checks that a folder can be continued.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/run_folder.hpp"
#include "model/plan.hpp"
#include "parallel/ranks.hpp"
#include "run/background_writer.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The case that the run in `folder` began with, or nothing if none has begun.
std::string stored_case(const OutputFolder& folder);

/// Throws, naming the setting, unless `now` describes the same problem, solved the same way.
void check_same_problem(const Settings& before, const Settings& now);

/// For snapshots that the plan asks for, but that the run has passed without taking.
std::optional<Warning> passed_snapshots(const std::filesystem::path& folder, const Plan& plan,
                                        double time, std::optional<Index> records);

/// Checks the files of a run that has reached the plan's end.
void check_finished(const std::filesystem::path& folder, const Plan& plan);
/// Reads and checks the progress in a checkpoint, and that the results beside it match.
Progress read_progress(const std::filesystem::path& folder, const Plan& plan);

void load_checkpoint(const std::filesystem::path& path, Solver& solver, const Ranks& ranks);
/// It returns once the state has been copied, and the root writes it in the `background`.
void save_checkpoint(const std::filesystem::path& path, const Plan& plan, const Progress& progress,
                     Solver& solver, const Ranks& ranks, BackgroundWriter& background);

}  // namespace strobeam
