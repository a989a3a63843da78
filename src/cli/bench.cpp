#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "base/fail.hpp"
#include "benchmarks/benchmark.hpp"
#include "case/case_reader.hpp"
#include "cli/commands.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::cli {
namespace {

double middle_size(const BenchmarkOptions& sweep) {
  return static_cast<double>(sweep.sizes[sweep.sizes.size() / 2]);
}

Json as_json(const Timing& timing, double triad) {
  const Settings& settings = timing.settings;
  return {{"scheme", settings.text("solver.scheme")},
          {"n", settings.count("grid.n")},
          {"n_tau", settings.count("grid.n_tau")},
          {"epsilon", settings.number("model.epsilon")},
          {"precision", settings.text("solver.precision")},
          {"self_field", settings.flag("model.self_field")},
          {"symmetry", settings.flag("solver.symmetry")},
          {"cuda_transform", settings.text("solver.cuda_transform")},
          {"cuda_chunk_mib", settings.number("solver.cuda_chunk_mib")},
          {"seconds_per_step", timing.seconds},
          {"fastest", timing.fastest},
          {"slowest", timing.slowest},
          {"spread", (timing.slowest - timing.fastest) / timing.seconds},
          {"cell_steps_per_second", timing.nominal_cells / timing.seconds},
          {"stored_cell_steps_per_second", timing.stored_cells / timing.seconds},
          {"occupied_cell_steps_per_second", timing.occupied_cells / timing.seconds},
          {"bytes_per_second", timing.bytes / timing.seconds},
          {"share_of_triad", timing.bytes / timing.seconds / triad},
          {"operator_shares", timing.shares}};
}

void print_row(const Timing& timing, double triad, const std::string& label) {
  std::string shares;
  for (const auto& [name, share] : timing.shares) {
    if (share >= 0.005)
      shares += fmt::format("{}{} {:.0f}%", shares.empty() ? "" : ", ", name, 100 * share);
  }
  fmt::print("{:>5} {:<17} {:>9.3f} {:>6.0f}% {:>10.0f} {:>9.0f} {:>9.0f} {:>5.0f}%  {}\n",
             timing.settings.count("grid.n"), label, 1e3 * timing.seconds,
             100 * (timing.slowest - timing.fastest) / timing.seconds,
             1e-6 * timing.nominal_cells / timing.seconds,
             1e-6 * timing.stored_cells / timing.seconds,
             1e-6 * timing.occupied_cells / timing.seconds,
             100 * timing.bytes / timing.seconds / triad, shares);
  std::fflush(stdout);
}

/// The flow scheme's cost, which goes by markers and kicks and not by cells and steps.
Json time_flow(const Settings& base, const Placement& placement, const BenchmarkOptions& sweep,
               bool print) {
  if (print) fmt::print("flow, in ns for each marker and kick:\n");
  Json rows = Json::array();
  for (const std::string& precision : sweep.precisions) {
    Settings settings = base;
    settings.set("grid.n", middle_size(sweep));
    settings.set("solver.precision", precision);
    const KickTiming timing = time_kicks(settings, placement, sweep);
    rows.push_back({{"precision", precision},
                    {"markers", timing.markers},
                    {"forward_ns", timing.forward},
                    {"backward_ns", timing.backward}});
    if (print)
      fmt::print("{:>9} markers, {}: {:.2f} forwards, {:.2f} backwards\n", timing.markers,
                 precision, timing.forward, timing.backward);
  }
  return rows;
}

Index markers_to_time(const Placement& placement, const BenchmarkOptions& sweep) {
  // A GPU needs far more of them to fill it.
  const auto side = static_cast<double>(placement.backend == &cpu_backend()
                                            ? 2 * sweep.sizes[sweep.sizes.size() / 2]
                                            : 4 * std::ranges::max(sweep.sizes));
  const double room = static_cast<double>(placement.backend->free_memory(placement.device)) / 100;
  return static_cast<Index>(std::max(1024.0, std::min(side * side, room)));
}

Json time_bunches(const Placement& placement, const BenchmarkOptions& sweep, bool print) {
  const Index markers = markers_to_time(placement, sweep);
  Json rows = Json::array();
  // Fewer would time only the mesh.
  if (markers < Index{32} * 32 * 32) return rows;
  if (print) fmt::print("a bunch, in ns for each marker and kick:\n");
  for (const bool symmetric : {true, false}) {
    for (const std::string& precision : sweep.precisions) {
      std::vector<double> samples = channel::time_bunch_kicks(
          markers, symmetric, precision == "single", placement, sweep.repeats);
      rows.push_back({{"precision", precision},
                      {"markers", markers},
                      {"symmetric", symmetric},
                      {"kick_ns", median(samples)}});
      if (print)
        fmt::print("{:>9} markers, {} symmetry, {}: {:.3g}\n", markers, symmetric ? "with" : "no",
                   precision, median(samples));
    }
  }
  return rows;
}

Json time_beams(const Placement& placement, const BenchmarkOptions& sweep, bool print) {
  if (print) fmt::print("four dimensions, in ns for each marker and kick:\n");
  const Index markers = markers_to_time(placement, sweep);
  Json rows = Json::array();
  // A mesh with more nodes than there are markers would time only its transform.
  for (const Index cells : {32, 256, 512}) {
    for (const std::string& precision : sweep.precisions) {
      if (cells * cells > markers) break;
      std::vector<double> samples =
          channel::time_kicks(markers, cells, precision == "single", placement, sweep.repeats);
      rows.push_back({{"precision", precision},
                      {"markers", markers},
                      {"cells", cells},
                      {"kick_ns", median(samples)}});
      if (print)
        fmt::print("{:>9} markers, {:>3} cells, {}: {:.3g}\n", markers, cells, precision,
                   median(samples));
    }
  }
  return rows;
}

/// Checks every scheme against the CPU, and times those on grids.
Json survey_schemes(Settings tuning, const Placement& placement, const BenchmarkOptions& sweep,
                    double triad, bool print) {
  if (print) fmt::print("every scheme, checked against the CPU:\n");
  Json rows = Json::array();
  for (const std::string& precision : sweep.precisions) {
    tuning.set("solver.precision", precision);
    for (Settings settings : scheme_cases(tuning)) {
      Json row{{"scheme", settings.text("solver.scheme")},
               {"scaling", settings.text("model.scaling")},
               {"precision", precision},
               {"passed", false}};
      try {
        const CheckResult check = check_against_cpu(settings, placement);
        row.update({{"passed", check.passed}, {"error", check.error}});
        settings.set("grid.n", middle_size(sweep));
        const bool timed = check.passed && !settings.has("solver.tolerance");
        if (const auto timing = timed ? time_step(settings, placement, sweep) : std::nullopt) {
          row["timing"] = as_json(*timing, triad);
          if (print) print_row(*timing, triad, settings.text("solver.scheme"));
        }
      } catch (const Error& error) {
        row["failure"] = error.what();  // The report is most useful when something has failed.
      }
      rows.push_back(row);
    }
  }
  return rows;
}

Json fastest_of(const Json& tuning, bool print) {
  const Json& best =
      *std::min_element(tuning.begin(), tuning.end(), [](const Json& a, const Json& b) {
        return a.at("seconds_per_step") < b.at("seconds_per_step");
      });
  Json settings{{"solver.cuda_transform", best.at("cuda_transform")}};
  if (best.at("cuda_chunk_mib") > 0) settings["solver.cuda_chunk_mib"] = best.at("cuda_chunk_mib");
  if (print) fmt::print("fastest: {}\n", settings.dump());
  return settings;
}

void check_report_path(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored))
    refuse("--report: {} is there already; name a new file", path.string());
  if (!std::filesystem::is_directory(std::filesystem::absolute(path).parent_path(), ignored))
    refuse("--report: the folder of {} does not exist; make it first", path.string());
}

void write_report(const std::string& path, const Json& report) {
  write_text_file(path, json_text(report));
  for (const Json& row : report.at("schemes")) {
    if (row.at("passed").get<bool>()) continue;
    fail(ExitCode::no_resources,
         "{} differs from the CPU in {} precision; do not use this device, and send us {}",
         row.at("scheme").get<std::string>(), row.at("precision").get<std::string>(), path);
  }
}

/// The sweep, narrowed to whatever --set has fixed.
BenchmarkOptions narrowed(BenchmarkOptions sweep, const Settings& base) {
  for (const Index n : sweep.sizes) {
    Settings checked;
    override_setting(checked, "grid.n", std::to_string(n), "--sizes");
  }
  if (base.given("grid.n")) sweep.sizes = {base.count("grid.n")};
  if (base.given("solver.precision")) sweep.precisions = {base.text("solver.precision")};
  if (base.given("model.self_field")) sweep.self_fields = {base.flag("model.self_field")};
  return sweep;
}

/// Changed settings ask about something else, and the paper's grid is slow beside small ones.
std::vector<std::string> cases_to_run(const BenchArguments& arguments) {
  std::vector<std::string> names = arguments.cases;
  if (names.empty() && arguments.overrides.empty()) {
    names = shipped_case_names();
    if (std::ranges::max(arguments.sweep.sizes) < 512) std::erase(names, "filamentation");
  }
  std::erase(names, "none");
  return names;
}

}  // namespace

ExitCode bench(const BenchArguments& arguments) {
  if (!arguments.report.empty()) check_report_path(arguments.report);
  // Preparing the data changes the start-up, not the cost of a step.
  Settings base;
  base.set("solver.scheme", "lax-wendroff").set("output.error_estimate", false);
  base.source = "bench";
  base.set("model.epsilon", 0.001).set("time.end", 1.0).set("solver.prepared", false);
  apply_overrides(base, arguments.overrides);
  const BenchmarkOptions sweep = narrowed(arguments.sweep, base);
  const Placement placement = place(arguments.options, Ranks());

  Json report{{"strobeam_version", STROBEAM_VERSION},
              {"backend", placement.backend->name},
              {"hardware", placement.description},
              {"libraries", placement.backend->version()},
              {"compiler", __VERSION__},
              {"repeats", sweep.repeats}};
  for (const std::string& precision : sweep.precisions) {
    Settings tuning = base;
    tuning.set("solver.precision", precision);
    const CheckResult result = check_known_result(placement, tuning);
    if (!result.passed) {
      fail(ExitCode::no_resources,
           "{} gives a wrong result in {} precision (error {:.1e}), so it is not timed; see "
           "\"strobeam doctor\"",
           placement.description, precision, result.error);
    }
    report["known_result_error"][precision] = result.error;
  }
  const double triad =
      placement.backend->triad_bandwidth(planar::device_options(base, placement.device),
                                         placement.backend->free_memory(placement.device));
  report["triad_bytes_per_second"] = triad;
  if (!arguments.json) {
    fmt::print("{} ({}): known result checked, triad {:.1f} GB/s\n", placement.backend->name,
               placement.description, 1e-9 * triad);
    fmt::print("{:>5} {:<17} {:>9} {:>7} {:>10} {:>9} {:>9} {:>6}  {}\n", "n", "case", "ms/step",
               "spread", "Mcell/s", "stored", "occupied", "triad", "operators");
  }

  const auto time_all = [&](const char* group, const std::vector<Settings>& cases,
                            const auto& label) {
    report[group] = Json::array();
    for (const Settings& settings : cases) {
      const auto timing = time_step(settings, placement, sweep);
      if (!timing) {
        fmt::print(stderr, "n = {}, {}: skipped, since it does not fit in memory\n",
                   settings.count("grid.n"), label(settings));
        continue;
      }
      report[group].push_back(as_json(*timing, triad));
      if (!arguments.json) print_row(*timing, triad, label(settings));
    }
  };
  time_all("results", sweep_cases(base, sweep), [](const Settings& one) {
    return one.text("solver.precision") + (one.flag("model.self_field") ? ", self" : ", linear");
  });
  if (!base.given("beam.f0") && !base.given("beam.file") && !base.given("beam.kind")) {
    time_all("full_box", full_box_cases(base, sweep),
             [](const Settings& one) { return one.text("solver.precision") + ", full box"; });
  }
  if (placement.backend->name == "cuda" && !base.given("solver.cuda_transform") &&
      !base.given("solver.cuda_chunk_mib")) {
    base.set("grid.n", middle_size(sweep));
    if (!arguments.json)
      fmt::print(
          "solver.cuda_transform and solver.cuda_chunk_mib; set the fastest in your case:\n");
    time_all("tuning", tuning_cases(base), [](const Settings& one) {
      return fmt::format("{}, {:g} MiB", one.text("solver.cuda_transform"),
                         one.number("solver.cuda_chunk_mib"));
    });
    if (!report["tuning"].empty())
      report["fastest"] = fastest_of(report["tuning"], !arguments.json);
  }
  report["flow"] = time_flow(base, placement, sweep, !arguments.json);
  report["beams"] = time_beams(placement, sweep, !arguments.json);
  report["bunches"] = time_bunches(placement, sweep, !arguments.json);
  report["cases"] = time_shipped_cases(cases_to_run(arguments), arguments.options, !arguments.json);
  if (!arguments.report.empty()) {
    report["schemes"] = survey_schemes(base, placement, sweep, triad, !arguments.json);
    write_report(arguments.report, report);
  }
  if (arguments.json) fmt::print("{}", json_text(report));
  return ExitCode::done;
}

}  // namespace strobeam::cli
