#pragma once

#include <filesystem>
#include <memory>

#include "base/fail.hpp"
#include "case/settings.hpp"
#include "model/solver.hpp"

namespace strobeam {

/// What a run needs, in bytes. Doubles, so that no size can overflow.
struct Needs {
  std::string state_text;    ///< The state in words, such as "4096 markers".
  double state = 0;          ///< One stored state, over all ranks.
  double device_memory = 0;  ///< For each rank, in the back end's memory.
  double host_memory = 0;    ///< Besides the program.
  double disk = 0;           ///< Besides the checkpoints, the snapshots and the history.
};

using FitsMemory = std::function<bool(const Needs&)>;

/// All that is decided before a run starts. It follows from the case and the number of ranks.
class Plan {
 public:
  explicit Plan(Settings of) : settings(std::move(of)) {}
  virtual ~Plan() = default;

  Settings settings;                      ///< With what the model has chosen.
  std::string scheme;                     ///< The method's name.
  std::vector<double> snapshots;          ///< Ascending, from 0 to the end.
  std::string_view end_key = "time.end";  ///< The setting that says where the run ends.
  double dt = 0;
  Index steps = 0;
  bool steps_are_exact = false;
  double history_rows = 0;  ///< Roughly.
  Table history;
  std::vector<Table> tables;   ///< That snapshots add to. `fields.nc` comes first.
  bool host_only = false;      ///< Whether the work stays on the CPU, whatever was asked for.
  std::string input_checksum;  ///< Of what was read from other files than the case.
  Remarks remarks;
  std::map<std::string, double> figures;  ///< For the summary.

  [[nodiscard]] double end() const { return snapshots.back(); }

  /// Sets `steps`, unless they are too many.
  void set_steps(double count, std::string_view key,
                 const char* cure = "shorten the run or lengthen the step") {
    if (!(count <= most_steps))
      refuse("{}: the run would take {:.3g} steps, and the limit is {:g}; {}", settings.where(key),
             count, 1.0 * most_steps, cure);
    steps = static_cast<Index>(count);
  }

  /// The solver may refer to this plan.
  [[nodiscard]] virtual std::unique_ptr<Solver> solver(const SolverContext& context) const = 0;
  [[nodiscard]] virtual Needs needs(int /*ranks*/) const { return {"small"}; }
  /// What to change when the needs do not fit.
  [[nodiscard]] virtual std::string memory_cure(int /*ranks*/, const FitsMemory& /*fits*/) const {
    return "make the case smaller";
  }
  /// The run's time on so many CPU cores, if the model can tell.
  [[nodiscard]] virtual std::optional<double> seconds_on(int /*cores*/) const { return {}; }
  /// Throws unless the files in `folder` can be continued, in what only the model can know.
  /// `records` counts those of each file that a checkpoint vouches for.
  virtual void check_stored(const std::filesystem::path& /*folder*/,
                            const std::string& /*input_checksum*/,
                            const std::map<std::string, Index>& /*records*/) const {}

 protected:
  Plan(const Plan&) = default;
};

struct PlanOptions {
  int ranks = 1;
  const Settings* begun = nullptr;  ///< The case of the run that is being resumed.
  /// Throws if a plan cannot run here. A model may call it with a rough plan before costly work.
  std::function<void(const Plan&)> check_fits;
  /// The folder and the checkpoint's notes of a run that is only to be read. They may stand in for
  /// input files that are gone.
  std::filesystem::path stored_folder;
  std::string stored_notes;
};

}  // namespace strobeam
