#include "run/run_case.hpp"

#include <omp.h>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"
#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "io/summary_file.hpp"
#include "model/model.hpp"
#include "run/resources.hpp"
#include "run/restart.hpp"
#include "run/simulation.hpp"

namespace strobeam {
namespace {

std::unique_ptr<Plan> plan_that_fits(const Settings& settings, const Settings* begun,
                                     const Placement& placement, const RunOptions& options,
                                     const Ranks& ranks) {
  const auto check_fits = [&](const Plan& plan) {
    check_memory(plan, ranks.size(), placement_for(plan, placement, ranks));
    if (ranks.is_root()) check_disk(plan, needs_of(plan, ranks.size()), options.folder);
  };
  std::unique_ptr<Plan> plan;
  ranks.with_shared_errors([&] {
    plan = make_plan(settings, {ranks.size(), begun, check_fits});
    check_fits(*plan);
  });
  const Placement used = placement_for(*plan, placement, ranks);
  for (const Warning& warning : used.warnings) plan->remarks.warnings.push_back(warning);
  return plan;
}

void announce(const Plan& plan, const Placement& placement, const Ranks& ranks,
              Reporter& reporter) {
  for (const std::string& note : plan.remarks.notes) reporter.note(note);
  if (!placement.why_not_cuda.empty()) reporter.note("no GPU is available, so the CPU runs this");
  reporter.note(fmt::format("{} on {} ({}){}: {}", plan.scheme, placement.backend->name,
                            placement.description,
                            ranks.size() > 1 ? fmt::format(", {} ranks", ranks.size()) : "",
                            needs_text(plan, needs_of(plan, ranks.size()))));
}

void check_inputs_survive(const Settings& settings, const OutputFolder& folder) {
  for (const Setting& setting : settings.declared()) {
    std::error_code ignored;
    if (std::holds_alternative<Setting::Path>(setting.kind) &&
        std::filesystem::equivalent(settings.text(setting.key), folder / fields_name, ignored)) {
      refuse("{}: the run would replace the file that it reads; choose another folder with -o",
             settings.where(setting.key));
    }
  }
}

/// The summary of a run in `folder` that has reached the plan's end, if there is one.
std::optional<Summary> finished_run(const std::filesystem::path& folder, const Plan& plan) {
  auto summary = read_summary(folder / summary_name);
  if (!summary || summary->status != "complete") return std::nullopt;
  if (same_time(summary->time, plan.end())) return summary;
  if (std::filesystem::exists(folder / checkpoint_name)) return std::nullopt;
  refuse(
      "{}: the run ended at {:g}, and its checkpoint is gone; restore it, or start again with "
      "--overwrite",
      plan.settings.where(plan.end_key), summary->time);
}

/// Until a run has `replaced` the earlier one with a checkpoint, its failure costs nothing.
void settle_failure(OutputFolder& folder, Simulation& simulation, bool replaced,
                    Reporter& reporter) {
  const ExitCode code = current_error().code();
  const auto earlier = folder.aside();
  const bool nothing_to_show = code == ExitCode::no_resources && !simulation.has_later_snapshot();
  if (!replaced && (code == ExitCode::bad_input || (earlier && nothing_to_show))) {
    folder.restore();
    return;
  }
  simulation.write_failure();
  if (earlier)
    reporter.warn("the results that this run was to replace are kept in " + earlier->string());
}

}  // namespace

Summary run_case(const Settings& settings, const RunOptions& options, const Ranks& ranks) {
  const PartedWatch watch;
  Reporter reporter(ranks.is_root(), options);
  const bool may_replace = options.overwrite || options.resume;
  std::optional<OutputFolder> folder;
  std::string before;
  ranks.on_root([&] {
    check_complete(settings);
    if (options.overwrite && options.resume)
      refuse("--overwrite and --resume exclude each other; give one");
    folder.emplace(options.folder, run_file_names());
    folder->check_writable(may_replace);
    check_inputs_survive(settings, *folder);
    if (options.resume) before = stored_case(*folder);
  });
  ranks.broadcast(before, 0);
  require_same_on_all(ranks, case_text(settings), "cases");
  require_same_on_all(ranks, options.folder.string(), "folders");

  std::optional<Settings> begun;
  ranks.with_shared_errors([&] {
    if (!before.empty()) begun = parse_case(before, (options.folder / case_name).string());
  });
  const Placement asked = place(options, ranks);
  const auto planned = plan_that_fits(settings, begun ? &*begun : nullptr, asked, options, ranks);
  Plan& plan = *planned;
  require_same_on_all(ranks, plan.input_checksum, "files of the beam");
  require_same_on_all(ranks, case_text(plan.settings), "files that the case reads");
  const Placement placement = placement_for(plan, asked, ranks);

  std::optional<Summary> finished;
  std::optional<Progress> resumed;
  std::optional<Warning> passed;
  ranks.with_shared_errors([&] {
    if (!begun) return;
    check_same_problem(*begun, plan.settings);
    finished = finished_run(options.folder, plan);
    const bool has_checkpoint = std::filesystem::exists(options.folder / checkpoint_name);
    if (finished) {
      check_finished(options.folder, plan);
      passed = passed_snapshots(options.folder, plan, finished->time, std::nullopt);
    } else if (has_checkpoint) {
      resumed = read_progress(options.folder, plan);
      passed =
          passed_snapshots(options.folder, plan, resumed->time, resumed->records.at(fields_name));
    }
  });
  if (passed) plan.remarks.warnings.push_back(*passed);
  if (finished) {
    if (passed) reporter.warn(passed->text);
    reporter.note(fmt::format("{} is already complete", options.folder.string()));
    return *finished;
  }

  announce(plan, placement, ranks, reporter);
  const std::string clock = plan.history.clock().symbol();
  if (resumed) reporter.note(fmt::format("resuming at {} = {:g}", clock, resumed->time));
  Simulation simulation(plan, placement, options, ranks, reporter, watch, resumed);
  ranks.with_shared_errors([&] {
    if (!folder) return;
    folder->claim(options.overwrite);
    if (!resumed) folder->set_aside();
  });
  bool replaced = resumed.has_value();
  const auto drop_earlier_run = [&] {
    folder->drop_aside();
    replaced = true;
  };
  Summary summary;
  try {
    simulation.start();
    ranks.on_root([&] {
      if (!fits_beside_earlier_run(needs_of(plan, ranks.size()), options.folder))
        drop_earlier_run();
    });
    summary = simulation.run(drop_earlier_run);
  } catch (const std::exception&) {
    simulation.finish_writing();
    if (folder) settle_failure(*folder, simulation, replaced, reporter);
    throw;
  }
  if (summary.status == "stopped") {
    reporter.note(fmt::format("stopped at {} = {:g} with a checkpoint; run again with --resume",
                              clock, summary.time));
  }
  return summary;
}

std::string dry_run(const Settings& settings, const RunOptions& options, const Ranks& ranks) {
  Reporter reporter(ranks.is_root(), options);
  const Placement asked = place(options, ranks);
  const auto planned = plan_that_fits(settings, nullptr, asked, options, ranks);
  const Plan& plan = *planned;
  const Placement placement = placement_for(plan, asked, ranks);
  for (const std::string& note : plan.remarks.notes) reporter.note(note);
  for (const Warning& warning : plan.remarks.warnings) reporter.warn(warning.text);
  const Needs needs = needs_of(plan, ranks.size());
  std::string report = fmt::format(
      "scheme:     {}\nback end:   {} ({})\nstate:      {}, {}\n"
      "steps:      {}{} of {:.4g}\nsnapshots:  {}\nmemory:     {}{}\ndisk:       {}\n",
      plan.scheme, placement.backend->name, placement.description, needs.state_text,
      bytes_text(needs.state), plan.steps_are_exact ? "" : "about ", plan.steps, plan.dt,
      plan.snapshots.size(), bytes_text(needs.device_memory + needs.host_memory),
      ranks.size() > 1 ? " a rank" : "", bytes_text(needs.disk));
  const int cores = omp_get_max_threads() * ranks.size();
  const auto seconds = plan.seconds_on(cores);
  if (!seconds) return report;
  return report +
         fmt::format("time:       about {} on {} CPU core{}, and more if it has to refine\n",
                     duration_text(*seconds), cores, cores == 1 ? "" : "s");
}

}  // namespace strobeam
