#include <malloc.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <string_view>

#include "base/fail.hpp"
#include "case/case_writer.hpp"
#include "cli/commands.hpp"
#include "model/model.hpp"
#include "parallel/launch.hpp"

namespace strobeam::cli {
namespace {

constexpr const char* examples = R"(Examples:
  strobeam run configs/quickstart.toml
  strobeam run case.toml -o out --set model.epsilon=0.01 --set time.end=pi/4
  strobeam run case.toml --resume --wall-time 23h50m
  strobeam scan case.toml --vary model.epsilon=1,0.1,0.01
  strobeam converge case.toml --refine grid --levels 3
  strobeam optics configs/ring.toml
  strobeam match case.toml --vary constants.b1 --target alpha_x=1.5
  strobeam compare results/a results/b
  strobeam plot results/quickstart
  strobeam export results/fodo --n 100000 -o beam.h5
  strobeam sample results/case --window 0.5,1,0,0.5 --n 2000 -o zoom.nc

Exit codes: 0 done, 2 bad input, 3 blow-up, 4 out of resources, 5 some cases of a scan refused,
75 stopped with a checkpoint.)";

/// CLI11 2.5 and later reflow a footer, which would ruin the tables in ours.
class VerbatimFooter : public CLI::Formatter {
 public:
  std::string make_help(const CLI::App* app, std::string name,
                        CLI::AppFormatMode mode) const override {
    return Formatter::make_help(app, std::move(name), mode) + Formatter::make_footer(app);
  }
  std::string make_footer(const CLI::App* /*app*/) const override { return {}; }
};

std::string models_help() {
  std::string text;
  for (const Schema* model : all_schemas()) {
    text += fmt::format("Model \"{}\": {}\nSettings [defaults]:\n{}\n", model->name, model->help,
                        settings_help(*model));
    if (!model->more_help.empty()) text += model->more_help + "\n";
  }
  return text;
}

void add_overrides(CLI::App& command, std::vector<std::string>& overrides) {
  command
      .add_option("--set", overrides,
                  "Change a setting, or remove it with KEY=none; repeat for more")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

template <class Options>
void add_backend(CLI::App& command, Options& options) {
  command.add_option("--backend", options.backend, "auto takes a usable GPU, else the CPU")
      ->transform(CLI::IsMember({"auto", "cuda", "cpu"}, CLI::ignore_case));
  command.add_option("--device", options.device, "The GPU to use")->check(CLI::Range(0, 1023));
}

void add_hardware(CLI::App& command, RunOptions& options) {
  add_backend(command, options);
  command.add_option("--threads", options.threads, "CPU threads; by default all cores")
      ->check(CLI::Range(1, 4096));
}

CLI::App& add_case_command(CLI::App& app, const char* name, const char* help,
                           CaseArguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.add_option("case", arguments.path, "The case file (TOML)")->required();
  command
      .add_option("-o,--output", arguments.folder,
                  "The folder for the results; by default under results/")
      ->type_name("DIR")
      ->check([](const std::string& folder) {
        return folder.empty() ? "the folder's name is empty" : "";
      });
  add_overrides(command, arguments.overrides);
  add_hardware(command, arguments.options);
  CLI::Option* overwrite =
      command.add_flag("--overwrite", arguments.options.overwrite, "Replace earlier results");
  command.add_flag("--resume", arguments.options.resume, "Start, continue or extend, as needed")
      ->excludes(overwrite);
  command.add_option("--wall-time", arguments.wall_time,
                     "Stop with a checkpoint within this time, such as 23h50m");
  command.add_flag("-q,--quiet", arguments.options.quiet, "Print only warnings and errors");
  command.footer(models_help() + examples);
  return command;
}

CLI::Option* add_variations(CLI::App& command, CaseArguments& arguments) {
  return command
      .add_option("--vary", arguments.variations,
                  "Run each of these values, or lin(a,b,count) or log(a,b,count); repeat for every "
                  "combination")
      ->type_name("KEY=V1,V2,...")
      ->allow_extra_args(false);
}

/// Returns the option for the window.
CLI::Option* add_view(CLI::App& command, ViewArguments& view) {
  command.add_option("--time", view.time, "The snapshot's time; by default the last")
      ->type_name("T");
  command.add_option("--n", view.n, "Points each way")->check(CLI::Range(1, 32768));
  command.add_option("--frame", view.frame, "rotating (the default) or laboratory")
      ->transform(CLI::IsMember({"rotating", "laboratory"}, CLI::ignore_case));
  command
      .add_option("--plane", view.plane,
                  "In four dimensions, the two coordinates to draw [x,px; of a plasma x,y]")
      ->type_name("A,B");
  command.add_option("--at", view.at, "The values of the other two; by default the centroid's")
      ->type_name("C=VALUE,D=VALUE");
  return command.add_option("--window", view.window, "The part of phase space to draw")
      ->type_name("X0,X1,Y0,Y1");
}

void add_style(CLI::App& command, PlotArguments& arguments) {
  const auto add = [&](const std::string& name, const char* type, const char* help) {
    command.add_option(name, arguments.style[name], help)->type_name(type);
  };
  add("--figure", "NAME", "Draw only this picture, such as history");
  add("--format", "png|pdf|svg", "Of the pictures [png]");
  add("--size", "W,H", "In inches, or with cm or mm after each number");
  add("--dpi", "N", "Dots an inch, also of the images within a PDF or SVG");
  add("--cmap", "NAME", "A colour map of matplotlib's, for densities");
  add("--range", "LOW,HIGH", "The densities at the ends of that map");
  add("--movie", "gif|mp4", "The format of an animation, which it also asks for; mp4 needs ffmpeg");
  add("--fps", "N", "Frames a second of an animation");
  command.add_flag("--log", arguments.logarithmic, "Colour densities by their logarithm");
}

/// Lets a count be written as 1e6.
std::string whole_number(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  return *end == '\0' && !text.empty() && value == std::floor(value) ? fmt::format("{:.0f}", value)
                                                                     : text;
}

ExitCode dispatch(int argc, char** argv, const Ranks& ranks) {
  CLI::App app(
      "Solves for a charged beam in a rapidly oscillating field (paraxial Vlasov-Poisson).",
      "strobeam");
  app.set_version_flag("--version", "strobeam " STROBEAM_VERSION);
  app.formatter(std::make_shared<VerbatimFooter>());
  app.footer(examples);
  CaseArguments with_case;
  BenchArguments for_bench;
  DoctorArguments for_doctor;
  PlotArguments for_plot;
  ViewArguments view;
  bool dry = false;
  bool json = false;
  std::string refine;
  int levels = 3;
  int jobs = 1;
  ExportOptions for_export;
  std::string first;
  std::string second;

  CLI::App& run_command = add_case_command(app, "run", "Run a case", with_case);
  run_command.add_flag("--dry-run", dry,
                       "Print the steps, memory and disk needed, and write nothing");

  CLI::App& scan_command =
      add_case_command(app, "scan", "Run every combination of some settings", with_case);
  add_variations(scan_command, with_case)->required();
  scan_command
      .add_option("-j,--jobs", jobs, "Cases to run side by side, which share the cores or GPUs [1]")
      ->check(CLI::Range(1, 1024));
  scan_command.add_flag("--dry-run", dry,
                        "Check every case and add up their cost, and write nothing");

  CLI::App& converge_command =
      add_case_command(app, "converge", "Measure errors and orders under refinement", with_case);
  add_variations(converge_command, with_case);
  converge_command
      .add_option("--refine", refine, "grid doubles n and halves the step; time halves the step")
      ->required()
      ->transform(CLI::IsMember({"grid", "time"}, CLI::ignore_case));
  converge_command.add_option("--levels", levels, "Runs, from the case's own resolution up [3]")
      ->check(CLI::Range(1, 12));
  converge_command.add_flag("--json", json, "Print JSON instead of a table");

  std::vector<std::string> targets;
  const auto add_optics_command = [&](const char* name, const char* help) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, help);
    command.add_option("case", with_case.path, "The case file (TOML)")->required();
    add_overrides(command, with_case.overrides);
    command.add_flag("--json", json, "Print JSON instead of a table");
    command.add_flag("-q,--quiet", with_case.options.quiet,
                     "Print only the result, warnings and errors");
    return command;
  };
  CLI::App& optics_command =
      add_optics_command("optics", "Print a channel's orbit, Twiss functions, envelope and tunes");
  CLI::App& match_command =
      add_optics_command("match", "Find the settings at which a beam meets its targets");
  match_command
      .add_option("--vary", with_case.variations,
                  "A number to find, from its value in the case; repeat for more")
      ->type_name("KEY")
      ->allow_extra_args(false)
      ->required();
  match_command
      .add_option("--target", targets,
                  "A tune, a chromaticity, or a moment at the end; repeat for more")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false)
      ->required();
  match_command.add_option("-o,--output", with_case.folder, "Write the matched case to this file")
      ->type_name("FILE");
  match_command.add_flag("--overwrite", with_case.options.overwrite, "Replace the file");
  add_hardware(match_command, with_case.options);

  CLI::App& compare_command =
      *app.add_subcommand("compare", "Print the relative errors of A against B");
  compare_command.add_option("A", first, "A run's folder or its fields.nc")->required();
  compare_command.add_option("B", second, "The reference, likewise")->required();
  compare_command.add_flag("--json", json, "Print JSON instead of a table");

  CLI::App& plot_command =
      *app.add_subcommand("plot", "Draw runs, scans and convergence studies into DIR/plots");
  plot_command
      .add_option("DIR", for_plot.folders, "Folders; several runs are also overlaid and subtracted")
      ->required();
  plot_command.add_option(
      "-o,--output", for_plot.output,
      "Write every picture into this folder, or one to this .png, .pdf, .svg, .gif or .mp4");
  add_style(plot_command, for_plot);
  plot_command.add_flag("--animate", for_plot.animate, "Make an animation even of a few snapshots");
  CLI::Option* window = add_view(plot_command, for_plot.view);
  for (const char* name : {"--time", "--n", "--frame", "--plane", "--at"})
    plot_command.get_option(name)->needs(window);

  CLI::App& sample_command =
      *app.add_subcommand("sample", "Draw a snapshot again, in any window and at any resolution");
  sample_command.add_option("DIR", first, "A run's folder")->required();
  sample_command.add_option("-o,--output", second, "The netCDF file to write")
      ->required()
      ->type_name("FILE");
  add_view(sample_command, view);
  add_backend(sample_command, view);

  CLI::App& export_command = *app.add_subcommand("export", "Write a run's last beam as particles");
  export_command.add_option("DIR", first, "A run's folder")->required();
  export_command.add_option("-o,--output", second, "An openPMD .h5, a .csv or a MAD-X .tfs file")
      ->required()
      ->type_name("FILE");
  export_command
      .add_option("--n", for_export.count,
                  "So many particles of equal weight, with the same second moments")
      ->transform(whole_number)
      ->check(CLI::Range(Index{5}, most_particles));
  add_backend(export_command, for_export);
  export_command.add_flag("--overwrite", for_export.overwrite, "Replace the file");
  export_command
      .add_option("--set", for_export.overrides, "The species or the energy, if the case has none")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);

  CLI::App& bench_command = *app.add_subcommand("bench", "Time steps, kicks and whole runs");
  add_hardware(bench_command, for_bench.options);
  add_overrides(bench_command, for_bench.overrides);
  bench_command.add_option("--sizes", for_bench.sweep.sizes, "Values of n [128,256,512,1024,2048]")
      ->delimiter(',');
  std::vector<std::string> case_names = shipped_case_names();
  case_names.emplace_back("none");
  bench_command.add_option("--cases", for_bench.cases, "Shipped cases to time as whole runs")
      ->delimiter(',')
      ->check(CLI::IsMember(case_names));
  bench_command.add_option("--repeats", for_bench.sweep.repeats, "Timings of each case [7]")
      ->check(CLI::Range(1, 1000));
  bench_command
      .add_option("--report", for_bench.report,
                  "Also check and time every scheme, and write it all to this file")
      ->type_name("FILE");
  bench_command.add_flag("--json", for_bench.json, "Print JSON instead of a table");

  CLI::App& doctor_command = *app.add_subcommand(
      "doctor", "List back ends and devices, and check each against a known result");
  CLI::Option* full = doctor_command.add_flag(
      "--full", for_doctor.full, "Also compare every operator of every model with the CPU's");
  doctor_command
      .add_flag("--small", for_doctor.small, "At small sizes, as for a run under a sanitizer")
      ->needs(full);

  try {
    app.require_subcommand(0, 1)->parse(argc, argv);
    if (app.get_subcommands().empty()) throw CLI::RequiredError("a command");
  } catch (const CLI::Success& request) {
    if (ranks.is_root()) app.exit(request);
    return ExitCode::done;
  } catch (const CLI::ParseError& error) {
    throw SharedError(
        {ExitCode::bad_input, fmt::format("{}; see \"strobeam --help\"", error.what())});
  }

  if (run_command) return run(with_case, dry, ranks);
  if (scan_command) return scan(with_case, jobs, dry, ranks);
  if ((converge_command || bench_command || match_command) && find_launcher().may_have_peers())
    refuse(
        "only run and scan use several ranks; start this command without a launcher, or set "
        "STROBEAM_MPI=0");
  if (converge_command) return converge(with_case, refine, levels, json);
  if (optics_command) return optics(with_case, json);
  if (match_command) return match(with_case, targets, json);
  if (compare_command) return compare(first, second, json);
  if (sample_command) return sample(first, view, second);
  if (export_command) return export_particles(first, second, for_export);
  if (plot_command) return plot(for_plot);
  return bench_command ? bench(for_bench) : doctor(for_doctor);
}

/// MPI is joined before the options are read, so that a mistake in them is reported once.
bool uses_ranks(const std::vector<std::string_view>& words) {
  const auto asks_for_help = [](std::string_view word) { return word == "-h" || word == "--help"; };
  return words.size() > 1 && (words[1] == "run" || words[1] == "scan") &&
         std::ranges::none_of(words, asks_for_help);
}

ExitCode report(const Error& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return error.code();
}

ExitCode execute(int argc, char** argv) {
  std::unique_ptr<Ranks> ranks;
  try {
    ranks = uses_ranks({argv, argv + argc}) ? join_ranks() : std::make_unique<Ranks>();
    const ExitCode code = dispatch(argc, argv, *ranks);
    if (std::fflush(stdout) != 0)
      return report({ExitCode::no_resources, "cannot write to standard output"});
    return code;
  } catch (const SharedError& error) {
    return ranks->is_root() ? report(error) : error.code();
  } catch (const std::exception&) {
    const ExitCode code = report(current_error());
    if (ranks) ranks->abort(code);
    return code;
  }
}

}  // namespace
}  // namespace strobeam::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file-size limit then fails a write, like a full disk.
#ifdef __GLIBC__
  // Snapshots are large and brief; without this their memory would stay with the process.
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
#endif
  return static_cast<int>(strobeam::cli::execute(argc, argv));
}
