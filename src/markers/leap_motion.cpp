#include "markers/leap_motion.hpp"

#include <utility>

namespace strobeam::markers {
namespace {

constexpr int leaps_in_a_step = 3;

class LeapMotion final : public Motion {
 public:
  LeapMotion(const FastMotion& fast, const Pace& pace, int leaps)
      : fast_(fast), schedule_(fast.period, pace), leaps_(leaps) {}

  [[nodiscard]] double step_length() const override { return schedule_.pace().dt; }
  [[nodiscard]] Index pieces_in_a_step() const override { return leaps_; }

  [[nodiscard]] double section_length() const override {
    return schedule_.pace().periods > 0 ? step_length() : fast_.period.duration();
  }
  [[nodiscard]] PhaseMatrix to_section(double time) const override {
    return fast_.to_laboratory(-fast_.period.clock.phase(time).angle);
  }

  const Segment& step(Index number) override {
    const double periods = schedule_.pace().periods;
    if (periods > 0) number = 0;  // Whole periods repeat.
    if (number != std::exchange(held_number_, number)) {
      held_ = fast_.segment_of(periods > 0 ? schedule_.over_periods(periods, leaps_for(periods))
                                           : schedule_.step(number));
    }
    return held_;
  }

  [[nodiscard]] Place last_place_before(double time) const override {
    return {schedule_.steps_until(time)};
  }

  [[nodiscard]] Segment branch(double time) const override {
    const double left = time - schedule_.time_after(schedule_.steps_until(time));
    Segment segment =
        fast_.segment_of(schedule_.branch(time, leaps_for(left / fast_.period.duration())));
    segment.to_end =
        Transfer{fast_.to_laboratory(fast_.period.clock.phase(time).angle)} * segment.to_end;
    return segment;
  }

 private:
  /// Too few periods for its own leaps are followed, and not leapt as a coarser track does.
  [[nodiscard]] int leaps_for(double periods) const {
    return periods >= leaps_ * fewest_periods_to_leap ? leaps_ : 0;
  }

  const FastMotion& fast_;
  Schedule schedule_;
  int leaps_;
  Index held_number_ = -1;
  Segment held_;
};

}  // namespace

std::unique_ptr<Motion> leap_motion(const FastMotion& fast, const Stepping& stepping,
                                    int coarseness, double frequency, bool composed) {
  const Pace main = Pace::of(fast.period, leaps_in_a_step * stepping.step, stepping.angles,
                             composed, 2 * frequency);
  Pace pace = main;
  for (int level = 0; level < coarseness; ++level) {
    constexpr double ratio = 1.35;
    const auto angles = static_cast<double>(pace.angles);
    // Two angles cannot tell a circle from a line, so three are kept as long as there are more.
    const double fewer = std::max(angles / ratio - 0.99,
                                  fast.field_periods == 1 ? std::min(angles - 1, 4.0 - level) : 0);
    pace =
        pace.coarsened(fast.period, ratio, whole_angles(fast, std::max(fewer, fast.fewest_angles)));
  }
  pace.dt = main.dt;
  pace.periods = main.periods;
  return std::make_unique<LeapMotion>(fast, pace, leaps_in_a_step - coarseness);
}

Stepping finer_leaps(const FastMotion& fast, const Stepping& stepping, double gain) {
  return {stepping.step / std::pow(gain, 1.0 / 4),
          whole_angles(fast, static_cast<double>(stepping.angles) * std::pow(gain, 1 / 3.5))};
}

Index whole_angles(const FastMotion& fast, double angles) {
  const double in_each = std::ceil(angles / static_cast<double>(fast.field_periods));
  return fast.field_periods * std::max<Index>(1, std::lround(in_each));
}

}  // namespace strobeam::markers
