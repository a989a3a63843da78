#pragma once

#include <algorithm>
#include <cmath>

#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/laboratory_state.hpp"

namespace strobeam {

/// Strang splitting of f(r, v): half a kick, with the focusing force -r/eps; a drift; half a kick.
struct Splitting {
  static constexpr auto name = "splitting";
  static constexpr auto help = "the paper's Strang splitting, which follows the fast time";
  static constexpr auto example = "time.dt=0.005";
  static constexpr Accuracy accuracy{.order_in_time = 2};
  static constexpr FastTime fast_time = FastTime::followed;
  static constexpr double safe_cfl = 1;
  static constexpr double most_square_growth = stable_square_growth;

  static std::optional<Refusal> refuses(const Problem& /*problem*/) { return std::nullopt; }
  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}

  static double unit_step(const Problem& problem, double /*largest_field*/) {
    // A step of s radians makes the rotation s^2/24 too fast, and the final phase may be 1e-3 off.
    const double for_phase = std::sqrt(24e-3 / (problem.end / problem.clock.radian()));
    constexpr double share_of_fourth_order_step = 0.25;
    return problem.clock.radian() *
           std::min(for_phase, share_of_fourth_order_step / fourth_order_steps_per_radian(problem));
  }

  static ShiftList shifts_across(const Problem& problem, const Stretch& stretch) {
    const Tension& tension = problem.tension;
    const double half = stretch.length / 2;
    double first = tension.within(stretch, stretch.start);
    double last = tension.within(stretch, stretch.start + stretch.length);
    if (tension.piecewise()) {
      // The two ends alone would not give a pulse its whole impulse.
      const double middle = tension.within(stretch, stretch.start + half);
      first = (first + 2 * middle) / 3;
      last = (last + 2 * middle) / 3;
    }
    return {{kick_by(problem.clock, first, half, -half),
             {stretch.length},
             kick_by(problem.clock, last, half, -half)},
            3};
  }

  static Cost cost(const Problem& problem, int ranks) {
    return grid_cost(problem, ranks,
                     {.arrays = 5, .ghosts = 1, .cell_nanoseconds = 20, .batch_divisor = 8});
  }

  /// Its transposes need every row.
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return std::nullopt; }

  template <class Device, class Real>
  class Solver final : public Scheme {
   public:
    explicit Solver(const SchemeContext& context)
        : problem_(context.problem), domain_(context, 1), f_(context, domain_, shifts_) {}

    State& state() override { return f_; }
    void initialise() override { f_.load_beam(); }

    void step(double time, double dt) override {
      const FastClock& clock = problem_.clock;
      for (const Stretch& stretch :
           problem_.tension.stretches(clock.phase(time).angle, dt / clock.radian()))
        shifts_.alternate(f_, shifts_across(problem_, stretch), graph_);
    }

   private:
    const Problem& problem_;
    Domain<Device, Real> domain_;
    FourierShifts<Device, Real> shifts_{domain_, problem_};
    LaboratoryState<Device, Real> f_;
    typename Device::Graph graph_;
  };
};

}  // namespace strobeam
