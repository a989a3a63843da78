#include "run/restart.hpp"

#include <algorithm>
#include <exception>

#include "case/case_writer.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "io/checkpoint_file.hpp"
#include "models/planar/output/fields_file.hpp"
#include "io/record_file.hpp"
#include "core/fail.hpp"

namespace strobeam {
namespace {

/// For a run without a checksum of its beam. Its first snapshot is the beam, to single precision.
bool starts_with_beam(const std::filesystem::path& folder, const Plan& plan) {
  const FieldsReader fields(folder, 1);
  if (fields.times().empty() || !fields.has("f_filtered")) return true;
  const Problem& problem = plan.problem;
  const Index n = problem.grid.n;
  const auto stored = fields.filtered(0);
  const auto beam = sample(problem.beam, problem.grid);
  // An averaged model need not give back its first beam, but for terms of its own order.
  const int order = plan.scheme->accuracy.order_in_epsilon.value_or(0);
  const double tolerance =
      1e-5 +
      (order > 1 ? std::pow(problem.clock.epsilon * problem.survey.largest_field, order) : 0);
  // The first row and column have no mirror image.
  for (Index k = n; k < n * n; ++k) {
    if (k % n > 0 && std::abs(stored.at(k) - beam[k]) > tolerance * problem.survey.peak)
      return false;
  }
  return true;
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
    if (was == is) return;
    refuse(
        "{} is {}, but the run began with {}; restore it to resume, or start again with "
        "--overwrite or another -o",
        now.where(key), is.empty() ? "unset" : is, was.empty() ? "it unset" : was);
  };
  // A beam's kind explains more than the formula that it has replaced.
  check("beam.kind", written_text(before, "beam.kind"), written_text(now, "beam.kind"));
  for (const Setting& setting : all_settings()) {
    if (setting.fixed_on_resume)
      check(setting.key, value_text(before, setting), value_text(now, setting));
  }
  for (const std::string& name : constants_in(now, now.f0 + " + " + now.tension)) {
    check(std::string(constants_prefix) + name, fmt::format("{}", before.names()[name]),
          fmt::format("{}", now.names()[name]));
  }
}

void check_same_beam(const std::filesystem::path& folder, const Plan& plan) {
  if (plan.settings.beam_file.empty()) return;
  std::string checksum;
  if (std::filesystem::exists(folder / checkpoint_name))
    checksum = parse_progress(CheckpointReader(folder / checkpoint_name).progress()).beam_checksum;
  if (checksum.empty() ? starts_with_beam(folder, plan) : checksum == plan.problem.beam_checksum)
    return;
  refuse(
      "{}: {} does not hold the beam that the run began with; give that file to resume, or start "
      "again with --overwrite or another -o",
      plan.settings.where("beam.file"), plan.settings.beam_file);
}

std::optional<Warning> passed_snapshots(const std::filesystem::path& folder, const Plan& plan,
                                        double time, std::optional<Index> records) {
  if (!std::filesystem::exists(folder / fields_name)) return std::nullopt;
  const std::vector<double> taken = FieldsReader(folder, records).times();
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
          "the run has reached t = {:g}, so it has no snapshot at t = {:g}{}, which "
          "output.times or output.every now asks for; run it again, with another -o, to take {}",
          time, passed[0],
          passed.size() > 1 ? fmt::format(" and {} later times", passed.size() - 1) : "",
          passed.size() > 1 ? "them" : "it")};
}

Progress read_progress(const std::filesystem::path& folder, const Plan& plan) {
  const CheckpointReader reader(folder / checkpoint_name);
  Progress progress = parse_progress(reader.progress());
  const double time = progress.clock.time();
  if (time > plan.settings.end && !same_time(time, plan.settings.end)) {
    refuse(
        "{} is {:g}, but the run has reached {:g}; give a later time, or start again with "
        "--overwrite",
        plan.settings.where("time.end"), plan.settings.end, time);
  }
  RecordFile::check_holds(folder / fields_name, progress.snapshots);
  RecordFile::check_holds(folder / history_name, progress.history_rows);
  if (progress.map_blocks > 0) RecordFile::check_holds(folder / maps_name, progress.map_blocks);
  return progress;
}

void load_state(const std::filesystem::path& path, State& state, const Ranks& ranks) {
  std::unique_ptr<CheckpointReader> reader;
  ranks.with_shared_errors([&] { reader = std::make_unique<CheckpointReader>(path); });
  state.load({{reader->dimensions()}, [&](Index index) { return reader->row(index); }});
}

void save_checkpoint(const std::filesystem::path& path, const Plan& plan, const Progress& progress,
                     State& state, const Ranks& ranks) {
  std::optional<CheckpointWriter> writer;
  const auto begin = [&](const StoredShape& shape) {
    ranks.on_root([&] {
      writer.emplace(path, case_text(plan.settings), progress_text(progress), shape.dimensions,
                     shape.single);
    });
  };
  // After a failed write the root still takes every record, so that no rank is left waiting.
  std::exception_ptr failure;
  state.save(begin, [&](std::span<const double> values) {
    try {
      if (writer && !failure) writer->add_row(values);
    } catch (const Error&) {
      failure = std::current_exception();
    }
  });
  ranks.with_shared_errors([&] {
    if (failure) std::rethrow_exception(failure);
    if (writer) writer->commit();
  });
}

}  // namespace strobeam
