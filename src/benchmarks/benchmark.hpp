#pragma once

#include <optional>
#include <string>
#include <vector>

#include "run/placement.hpp"

namespace strobeam {

struct BenchmarkOptions {
  std::vector<Index> sizes{128, 256, 512, 1024, 2048};
  std::vector<std::string> precisions{"double", "single"};
  std::vector<bool> self_fields{true, false};
  int repeats = 7;
  double sample_seconds = 0.15;  ///< Each repeat takes as many steps as fill this.
};

/// The time of a step, with the moments that a run takes after each.
struct Timing {
  Settings settings;
  double seconds = 0;  ///< The median over the repeats.
  double fastest = 0;
  double slowest = 0;
  double nominal_cells = 0;  ///< n^2 n_tau
  double stored_cells = 0;
  double occupied_cells = 0;  ///< Those of the stored ones that a step works on.
  double bytes = 0;           ///< That a step must move at the least.
  Profile shares;             ///< Of the time, by operator.
};

/// Sorts the samples.
double median(std::vector<double>& samples);

/// Nothing if the case does not fit in memory.
std::optional<Timing> time_step(const Settings& settings, const Placement& placement,
                                const BenchmarkOptions& options);

/// `base` at each size, precision and model.
std::vector<Settings> sweep_cases(const Settings& base, const BenchmarkOptions& options);

/// `base` at the middle size, with a beam that leaves no cell to skip.
std::vector<Settings> full_box_cases(const Settings& base, const BenchmarkOptions& options);

/// `base` with each way that a GPU can do the transforms in tau.
std::vector<Settings> tuning_cases(const Settings& base);

}  // namespace strobeam
