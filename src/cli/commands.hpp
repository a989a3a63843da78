// What each command takes. `main.cpp` alone knows the parser; a command's file acts and prints.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "analysis/stored_runs.hpp"
#include "benchmarks/benchmark.hpp"
#include "io/json.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/run.hpp"
#include "strobeam/sample.hpp"

namespace strobeam::cli {

/// The arguments of the commands that run a case.
struct CaseArguments {
  std::string path;
  std::string folder;
  std::vector<std::string> overrides;
  std::vector<std::string> variations;
  std::string wall_time;
  RunOptions options;

  /// The options, with the folder defaulting to `results/<stem>`, and stopping on signals.
  [[nodiscard]] RunOptions run_options(const Ranks& ranks) const;
  [[nodiscard]] Settings load(const Ranks& ranks) const;
};

struct BenchArguments {
  RunOptions options;
  std::vector<std::string> overrides;
  BenchmarkOptions sweep;
  std::vector<std::string> cases;  ///< To run whole; by default those that suit the sweep.
  std::string report;              ///< The file for a full report, if one is wanted.
  bool json = false;
};

struct DoctorArguments {
  bool full = false;
  bool small = false;
};

/// Which part of which snapshot to draw again.
struct ViewArguments {
  std::string time;
  std::string window;
  std::int64_t n = 0;
  std::string frame = "rotating";
  std::string plane;
  std::string at;
  std::string backend = "auto";
  std::optional<int> device;

  /// Its numbers may use the constants of the run in `folder`.
  [[nodiscard]] SampleOptions options(const std::filesystem::path& folder) const;
};

struct PlotArguments {
  ViewArguments view;
  std::vector<std::string> folders;
  std::string output;
  bool animate = false;
  std::map<std::string, std::string> style;  ///< Options that only the Python package reads.
  bool logarithmic = false;
};

ExitCode run(const CaseArguments& arguments, bool dry, const Ranks& ranks);
ExitCode scan(const CaseArguments& arguments, int jobs, bool dry, const Ranks& launched);
ExitCode converge(const CaseArguments& arguments, const std::string& refine, int levels, bool json);
ExitCode compare(const std::string& first, const std::string& second, bool json);
ExitCode sample(const std::string& folder, const ViewArguments& view, const std::string& output);
ExitCode export_particles(const std::string& folder, const std::string& output,
                          const ExportOptions& options);
ExitCode optics(const CaseArguments& arguments, bool json);
ExitCode match(const CaseArguments& arguments, const std::vector<std::string>& targets, bool json);
ExitCode plot(const PlotArguments& arguments);
ExitCode bench(const BenchArguments& arguments);
ExitCode doctor(const DoctorArguments& arguments);

/// The cases in `configs` that `bench` can run.
std::vector<std::string> shipped_case_names();

/// Times whole runs of them, with their files, which go to a temporary folder.
Json time_shipped_cases(const std::vector<std::string>& names, RunOptions options, bool print);

}  // namespace strobeam::cli
