// A physical model: its settings, its plan, and what the studies can do with it.
#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include "model/plan.hpp"
#include "model/studies.hpp"

namespace strobeam {

struct Model {
  std::string_view name;  ///< What `model.kind` calls it.
  std::string_view help;
  /// Without `model.kind` and `output.checkpoint_minutes`, which the registry adds.
  std::vector<Setting> settings;
  /// The history's variables, of which the first is the clock.
  std::vector<Variable> columns;
  /// Refuses a case that cannot be run. The required settings are there.
  std::unique_ptr<Plan> (*plan)(const Settings&, const PlanOptions&);

  // The rest may be left out.

  /// The columns that `plot` draws; by default all.
  std::vector<std::string> plotted;
  /// Refuses settings that do not agree. It must be quick, since a scan calls it for every case.
  void (*check)(const Settings&) = nullptr;
  std::string more_help;
  Comparison (*compare)(const std::filesystem::path& run,
                        const std::filesystem::path& reference) = nullptr;
  Ladder (*ladder)(const Settings&, int levels, bool in_space) = nullptr;
  DrawnSample (*sample)(const std::filesystem::path& folder, const SampleOptions&,
                        const Hardware&) = nullptr;
};

/// The default comes first.
std::span<const Model> all_models();

/// Checks that the case is complete, and plans it.
std::unique_ptr<Plan> make_plan(const Settings& settings, const PlanOptions& options = {});

}  // namespace strobeam
