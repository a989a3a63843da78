// When the self field kicks, and how hard. Over many periods a step is a multi-revolution
// composition (Chartier, Makazaga, Murua and Vilmart, Numer. Math. 128, 2014), whose cost does not
// depend on eps.
#pragma once

#include <array>
#include <vector>

#include "base/portable.hpp"
#include "fast_time/fast_clock.hpp"

namespace strobeam {

/// Below this, following the periods one by one takes fewer kicks than a leap.
inline constexpr double fewest_periods_to_leap = 5;

/// The fast phase goes from the last kick's to `tau`, while the tension acts `strength` times as
/// hard as it truly does. Then the self field acts for the time `weight`.
struct TimedKick {
  double tau;
  double weight;
  double strength = 1;
};

struct KickList {
  double start = 0;          ///< The fast phase.
  double leapt_periods = 0;  ///< They come first, and end at the phase `start` again.
  std::vector<TimedKick> kicks;
};

struct FastPeriod {
  FastClock clock;
  double radians;
  std::vector<double> breaks;  ///< Where the tension jumps or bends, ascending within (0, 2 pi].

  [[nodiscard]] double duration() const { return clock.epsilon * radians; }
};

/// The resolution in time.
struct Pace {
  double dt = 0;
  double periods = 0;           ///< That a step leaps; zero if it follows the fast phase.
  Index angles = 0;             ///< Kicks in a sweep over one period.
  double steps_per_radian = 0;  ///< Of the composition that follows the fast phase.
  /// Added to those on each stretch, so that no stretch is too short for two paces to differ on it.
  Index extra_steps = 2;
  bool composed =
      false;  ///< Whether a sweep is that composition, rather than the trapezoidal rule.

  /// The step is at most `longest`. `gradient` is the self field's steepest.
  static Pace of(const FastPeriod& period, double longest, Index angles, bool composed,
                 double gradient);
  /// One of the same kind, with steps at least `ratio` times as long, and fewer angles.
  [[nodiscard]] Pace coarsened(const FastPeriod& period, double ratio, Index fewer_angles) const;
};

/// The trunk of a run takes equal steps. Any other time is reached by a branch from it.
class Schedule {
 public:
  Schedule(FastPeriod period, const Pace& pace) : period_(std::move(period)), pace_(pace) {}

  [[nodiscard]] const Pace& pace() const { return pace_; }
  [[nodiscard]] const FastPeriod& period() const { return period_; }
  /// The steps of the trunk that are over by `time`.
  [[nodiscard]] Index steps_until(double time) const;
  [[nodiscard]] double time_after(Index steps) const {
    return static_cast<double>(steps) * pace_.dt;
  }

  [[nodiscard]] KickList step(Index number) const;
  /// From the last step of the trunk on to `time`, in so many leaps if there are periods to leap.
  [[nodiscard]] KickList branch(double time, int leaps = 1) const;
  /// From the phase zero.
  [[nodiscard]] KickList over_periods(double count, int leaps = 1) const;

  /// A time as whole periods since the start, and the radians beyond them.
  [[nodiscard]] Phase in_periods(double time) const;

 private:
  void follow(KickList& list, double start, double radians) const;
  void leap(KickList& list, double count) const;

  FastPeriod period_;
  Pace pace_;
};

/// One period from the phase zero, with two Gauss points in each of its equal `intervals`. That is
/// enough for a look, since the beam hardly moves within a period that is leapt.
KickList through_period(const FastPeriod& period, Index intervals);

// A leap over N periods sweeps one period forward and back in turn, with the forces times N x_i
// (Chartier, Makazaga, Murua and Vilmart, Numer. Math. 128, 2014).

inline constexpr int sweeps_in_a_leap = 12;

/// The shares x_i of a leap of fourth order. For large N they are those of `composition`, whose
/// error is unusually small, and otherwise the nearest that meet the conditions for N periods.
std::array<double, sweeps_in_a_leap> sweep_shares(double periods);

}  // namespace strobeam
