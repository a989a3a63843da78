// What a model gives to `compare`, `converge`, `sample`, `optics` and `match`.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/output.hpp"
#include "base/warning.hpp"
#include "case/settings.hpp"
#include "strobeam/sample.hpp"

namespace strobeam {

struct Hardware;

/// Norms of a difference at one time, each over the same norm of the reference.
struct FieldErrors {
  double time = 0;
  double l1 = 0;
  double l2 = 0;
  double max = 0;
};

struct Comparison {
  std::vector<FieldErrors> snapshots;  ///< At each common time.
  /// The integral, over the common time, of the error in the first column that `plot` draws.
  std::optional<double> history_l1;
  std::vector<std::string> warnings;
};

/// The runs of a convergence study.
struct Ladder {
  struct Rung {
    Settings settings;
    Index size;  ///< What the study's table gives as n.
  };

  std::string scheme;
  std::vector<Rung> levels;
  Rung reference;
  double ratio = 2;  ///< Of the resolutions of two levels.
  bool exact_reference = false;
};

/// A sample, and what to call its parts in a file.
struct DrawnSample {
  Sample sample;
  Variable field;
  std::array<Variable, 2> axes;
  Variable clock;
  Variable estimate;
  std::string source;  ///< How it was drawn.
  std::string note;    ///< For the user, if there is something to say.
};

/// What is known of a beam without markers.
struct Optics {
  std::map<std::string, double> figures;
  /// A row for the start, and one after each element of the first period.
  std::vector<std::string> names;
  std::vector<std::string> kinds;
  std::vector<Axis> columns;
  std::map<std::string, double> at_end;  ///< What columns of the history should be in the last row.
  Remarks remarks;
};

/// Each takes longer than the one before.
enum class OpticsPart { without_charge, first_period, whole_run };

/// Any may be left out.
struct Studies {
  Comparison (*compare)(const std::filesystem::path& run,
                        const std::filesystem::path& reference) = nullptr;
  Ladder (*ladder)(const Settings&, int levels, bool in_space) = nullptr;
  DrawnSample (*sample)(const std::filesystem::path& folder, const SampleOptions&,
                        const Hardware&) = nullptr;
  Optics (*optics)(const Settings&, OpticsPart) = nullptr;
};

}  // namespace strobeam
