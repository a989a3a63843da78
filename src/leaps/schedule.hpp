// Which kicks make up a step. Over many periods it is a multi-revolution composition (Chartier,
// Makazaga, Murua and Vilmart, Numer. Math. 128, 2014), whose cost does not depend on eps.
#pragma once

#include <vector>

#include "kernels/common/markers/kick.hpp"
#include "models/planar/grid/problem.hpp"

namespace strobeam::flow {

/// The trunk of a run takes equal steps, and any other time is reached by a branch from it.
struct Schedule {
  double dt = 0;
  double periods = 0;  ///< In a step, if that is a whole number of them.
  Index angles = 0;    ///< Kicks in a sweep over one period.
  double direct_steps_per_radian = 0;
  bool composed = false;  ///< Whether a sweep is of fourth order in the angles, at twice the cost.

  /// The step is at most `longest`, unless the history needs whole periods and two are longer.
  static Schedule of(const Problem& problem, double longest, Index angles, bool composed);
  /// One of the same kind, with a step at least `ratio` times as long, and fewer angles.
  [[nodiscard]] Schedule coarsened(const Problem& problem, double ratio, Index fewer_angles) const;

  /// The steps of the trunk that are over by `time`.
  [[nodiscard]] Index steps_until(double time) const;
  [[nodiscard]] double time_after(Index steps) const { return static_cast<double>(steps) * dt; }

  [[nodiscard]] std::vector<Kick> step(const Problem& problem, Index number) const;
  /// From the last step of the trunk on to `time`.
  [[nodiscard]] std::vector<Kick> branch(const Problem& problem, double time) const;

 private:
  [[nodiscard]] std::vector<Kick> over_periods(const Problem& problem, double count) const;
  void add_direct(std::vector<Kick>& kicks, const Problem& problem, double start,
                  double radians) const;
};

template <class Archive>
void fields(Archive& archive, Schedule& schedule) {
  archive(schedule.dt, schedule.periods, schedule.angles, schedule.direct_steps_per_radian,
          schedule.composed);
}

/// Kicks through the period after `time`, and how many of them come before each plane in tau.
struct PlaneSweep {
  std::vector<Kick> kicks;
  std::vector<Index> stops;   ///< Ascending.
  std::vector<Index> planes;  ///< At each stop.
};

PlaneSweep sweep_planes(const Problem& problem, double time);

}  // namespace strobeam::flow
