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

struct CheckResult {
  double error = 0;  ///< Relative, against the known result.
  bool passed = false;
};

/// Runs a small case with the self field through every operator of the default scheme, and compares
/// it with the values that an independent implementation of the scheme gives.
CheckResult check_known_result(const Placement& placement, const Settings& tuning);

// Every scheme of the registry on one device, checked against the CPU.

/// A small case for each scheme that has kernels, in the precision and tuning of `tuning`.
std::vector<Settings> scheme_cases(const Settings& tuning);

/// Compares the picture and the field after two steps with the CPU's in double precision.
CheckResult check_against_cpu(const Settings& settings, const Placement& placement);

/// The snapshot at the end of a run that is about two steps long.
NamedArrays after_two_steps(Settings settings, const Backend& backend, int device);

/// Nanoseconds for each marker or point and each kick, as medians.
struct KickTiming {
  Index markers;
  double forward;   ///< With the deposit and the field.
  double backward;  ///< As snapshots are drawn.
};

/// Times leaps of the paper's beam, with about 0.2 `n`^2 markers.
KickTiming time_kicks(const Settings& settings, const Placement& placement,
                      const BenchmarkOptions& options);

}  // namespace strobeam

namespace strobeam::channel {

/// Nanoseconds for each marker and kick, with the deposit and the field, over periods of a FODO
/// channel: one for each repeat. Throws if the beam that results is wrong.
std::vector<double> time_kicks(Index markers, Index cells, bool single, const Placement& placement,
                               int repeats);

/// Likewise for a bunch between quadrupoles and cavities, on a mesh of 32 cells each way.
std::vector<double> time_bunch_kicks(Index markers, bool symmetric, bool single,
                                     const Placement& placement, int repeats);

}  // namespace strobeam::channel
