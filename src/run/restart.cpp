#include "run/restart.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "io/checkpoint_file.hpp"
#include "io/netcdf_file.hpp"
#include "io/record_file.hpp"

namespace strobeam {
namespace {

/// Throws unless each of these files is from a run of the plan's problem.
void check_own_files(const std::filesystem::path& folder, const Plan& plan,
                     const std::map<std::string, Index>& records) {
  for (const auto& [name, count] : records) {
    const NetcdfFile file(folder / name, NetcdfFile::Mode::read, count);
    try {
      check_same_problem(parse_case(file.text_attribute("case").value_or(""), name), plan.settings);
    } catch (const Error&) {
      refuse("{} is from another run; restore this run's own, or start again with --overwrite",
             file.path().string());
    }
  }
}

}  // namespace

std::string stored_case(const OutputFolder& folder) {
  if (folder.has(checkpoint_name)) return CheckpointReader(folder / checkpoint_name).case_text();
  if (folder.has(case_name)) return read_case_file(folder / case_name);
  if (!folder.has(fields_name)) return {};
  return NetcdfFile(folder / fields_name, NetcdfFile::Mode::read)
      .text_attribute("case")
      .value_or("");
}

void check_same_problem(const Settings& before, const Settings& now) {
  const auto check = [&](std::string_view key, const std::string& was, const std::string& is) {
    // Earlier formats wrote no zeros.
    if (was == is || (was.empty() && is == "0") || (was == "0" && is.empty())) return;
    constexpr std::size_t longest_shown = 2000;
    if (was.size() + is.size() > longest_shown)
      refuse(
          "{} is not what the run began with; resume with the case.toml in its folder, or start "
          "again with --overwrite or another -o",
          now.where(key));
    refuse(
        "{} is {}, but the run began with {}; restore it to resume, or start again with "
        "--overwrite or another -o",
        now.where(key), is.empty() ? "unset" : is, was.empty() ? "it unset" : was);
  };
  const auto check_setting = [&](const Setting& setting) {
    if (!setting.free_on_resume)
      check(setting.key, value_text(before, setting), value_text(now, setting));
  };
  check_setting(now.declaration(model_key));
  // A choice explains more than the formula that it has replaced.
  for (const Setting& setting : now.declared()) {
    if (!setting.alternatives.empty() && std::holds_alternative<Setting::Choice>(setting.kind))
      check_setting(setting);
  }
  std::ranges::for_each(now.declared(), check_setting);
  for (const std::string& formula : expressions_of(now)) {
    for (const std::string& name : constants_in(now, formula)) {
      check(std::string(constants_prefix) + name, fmt::format("{}", before.names()[name]),
            fmt::format("{}", now.names()[name]));
    }
  }
}

std::optional<Warning> passed_snapshots(const std::filesystem::path& folder, const Plan& plan,
                                        double time, std::optional<Index> records) {
  if (!std::filesystem::exists(folder / fields_name)) return std::nullopt;
  const NetcdfFile fields(folder / fields_name, NetcdfFile::Mode::read, records);
  const Variable& clock = plan.history.clock();
  const auto taken = records ? fields.read(clock.name, 0, *records) : fields.read(clock.name);
  std::vector<double> passed;
  for (const double wanted : plan.snapshots) {
    const auto next = std::ranges::lower_bound(taken, wanted * (1 - 1e-12));
    if ((wanted < time || same_time(wanted, time)) &&
        (next == taken.end() || *next > wanted * (1 + 1e-12)))
      passed.push_back(wanted);
  }
  if (passed.empty()) return std::nullopt;
  return Warning{
      fmt::format("passed {} {}", passed[0], passed.size()),
      fmt::format(
          "the run has reached {} = {:g}, so it has no snapshot at {} = {:g}{}, which "
          "output.times or output.every now asks for; run it again, with another -o, to take {}",
          clock.symbol(), time, clock.symbol(), passed[0],
          passed.size() > 1 ? fmt::format(" and {} later times", passed.size() - 1) : "",
          passed.size() > 1 ? "them" : "it")};
}

void check_finished(const std::filesystem::path& folder, const Plan& plan) {
  Progress progress;
  if (std::filesystem::exists(folder / checkpoint_name))
    progress = parse_progress(CheckpointReader(folder / checkpoint_name).notes());
  // Users may remove what they do not need of a finished run.
  std::erase_if(progress.records,
                [&](const auto& file) { return !std::filesystem::exists(folder / file.first); });
  check_classic_length(folder / plan.history.file);
  for (const Table& table : plan.tables) check_classic_length(folder / table.file);
  plan.check_stored(folder, progress.input_checksum, progress.records);
}

Progress read_progress(const std::filesystem::path& folder, const Plan& plan) {
  Progress progress = parse_progress(CheckpointReader(folder / checkpoint_name).notes());
  if (progress.time > plan.end() && !same_time(progress.time, plan.end())) {
    refuse(
        "{} makes the end {:g}, but the run has reached {:g}; give a later one, or start again "
        "with "
        "--overwrite",
        plan.settings.where(plan.end_key), plan.end(), progress.time);
  }
  for (const auto& [name, count] : progress.records)
    RecordFile::check_holds(folder / name, plan.history.clock().name, count);
  check_own_files(folder, plan, progress.records);
  plan.check_stored(folder, progress.input_checksum, progress.records);
  return progress;
}

void load_checkpoint(const std::filesystem::path& path, Solver& solver, const Ranks& ranks) {
  std::unique_ptr<CheckpointReader> reader;
  ranks.with_shared_errors([&] { reader = std::make_unique<CheckpointReader>(path); });
  solver.load(*reader);
}

void save_checkpoint(const std::filesystem::path& path, const Plan& plan, const Progress& progress,
                     Solver& solver, const Ranks& ranks, BackgroundWriter& background) {
  const SavedState state = solver.save();
  // It goes with the last job that holds it, and takes a file that is not whole with it.
  auto writer = std::make_shared<std::optional<CheckpointWriter>>();
  ranks.on_root([&] {
    std::vector<SavedArray> outlines;
    outlines.reserve(state.arrays.size());
    for (const SavedArray& array : state.arrays)
      outlines.push_back({array.name, array.meaning, array.shape, {}, array.single});
    background.post(
        [=, text = case_text(plan.settings), notes = progress_text(progress, state.notes)] {
          writer->emplace(path, text, notes, outlines);
        });
  });
  // After a failed write the root still takes every record, so that no rank is left waiting.
  bool has_failed = false;
  for (const SavedArray& array : state.arrays) {
    constexpr std::size_t values_at_a_time = 1 << 17;
    std::shared_ptr<std::vector<double>> held;
    Index records = 0;
    array.write([&](std::span<const double> values) {
      if (has_failed) return;
      if (!held) (held = background.spare_values())->reserve(values_at_a_time);
      held->insert(held->end(), values.begin(), values.end());
      if (++records < array.shape[0].length && held->size() + values.size() <= values_at_a_time)
        return;
      try {
        const std::size_t bytes = held->size() * sizeof(double);
        background.post(
            [writer, name = array.name, some = std::move(held), size = std::ssize(values)] {
              writer->value().add_records(name, *some, size);
            },
            bytes);
      } catch (const Error&) {
        has_failed = true;
      }
    });
  }
  ranks.on_root([&] { background.post([own = std::move(writer)] { own->value().commit(); }); });
}

}  // namespace strobeam
