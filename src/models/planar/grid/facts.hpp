// All that planning needs to know of a scheme. A scheme states each fact as a static member, or
// takes it from its family in `parts`.
#pragma once

#include <concepts>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>

#include "base/warning.hpp"
#include "models/planar/grid/problem.hpp"

namespace strobeam {

/// How a scheme treats the fast time t/eps.
enum class FastTime {
  on_planes,    ///< As a variable of its own, on `grid.n_tau` planes.
  followed,     ///< Step by step, so that the step is proportional to eps.
  closed_form,  ///< By a formula: on the host, without a state or steps of its own.
};

inline constexpr int exact_in_time = std::numeric_limits<int>::max();

struct Accuracy {
  int order_in_time;
  /// The power of eps to which the equation that it solves is the true one, if it is not exactly.
  std::optional<int> order_in_epsilon;
};

/// Why a scheme cannot solve a problem, and the setting that is at fault.
struct Refusal {
  std::string key;
  std::string reason;
};

/// Sizes are doubles, so that none can overflow.
struct Cost {
  std::string state;      ///< In words, such as "64 rows x 32 planes x 128 columns".
  double state_bytes;     ///< As it is stored, over all ranks.
  double memory_bytes;    ///< For each rank, in the back end's memory.
  double nominal_values;  ///< That a step advances, counting those that symmetry spares.
  double stored_values;
  /// Of one step on one processor core. A fixed formula, so that choices by it repeat.
  double nanoseconds;
  Index steps_per_batch;  ///< Between two looks at the solution.
};

/// The limit of stability of the paper's two stages in two dimensions.
inline constexpr double diagonal_cfl = 1 / std::numbers::sqrt2;

struct SchemeFacts {
  /// What `solver.scheme` calls it. Of those that share a name, the first that can solve a case
  /// does.
  std::string_view name;
  std::string_view help;
  /// Settings, apart by spaces, with which the name means this scheme. The tests run it so.
  std::string_view example;
  Accuracy accuracy;
  FastTime fast_time;
  /// The largest `time.cfl` that is stable at every eps, or if stability is no concern, accurate.
  double safe_cfl;
  /// By how much the integral of f^2, which the true flow keeps, may grow before a run is ended.
  double most_square_growth;

  std::optional<Refusal> (*refuses)(const Problem&);
  /// Fits the problem to the scheme once it is chosen, and says what the user should know.
  void (*adapt)(Problem&, Remarks&);
  /// The step at `time.cfl` = 1, for a field of the given strength.
  double (*unit_step)(const Problem&, double largest_field);
  Cost (*cost)(const Problem&, int ranks);
  /// Nothing if it cannot be split at all.
  std::optional<Index> (*most_ranks)(const Problem&);
};

/// Of a scheme that takes any problem as it is.
struct UsualFacts {
  static constexpr auto example = "";
  static constexpr double safe_cfl = diagonal_cfl;
  /// 5 % in the norm. A stable run stays far below that, and an unstable one passes it quickly.
  static constexpr double most_square_growth = 1.1;
  static std::optional<Refusal> refuses(const Problem& /*problem*/) { return std::nullopt; }
  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}
};

template <class S>
constexpr SchemeFacts facts_of() {
  return {S::name,
          S::help,
          S::example,
          S::accuracy,
          S::fast_time,
          S::safe_cfl,
          S::most_square_growth,
          S::refuses,
          S::adapt,
          S::unit_step,
          S::cost,
          S::most_ranks};
}

}  // namespace strobeam
