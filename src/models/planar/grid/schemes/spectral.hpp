#pragma once

#include <cmath>

#include "fast_time/composition.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/laboratory_state.hpp"

namespace strobeam {

/// Splits into the exact rotation and kicks by the slow fields, composed to fourth order.
struct Spectral {
  static constexpr auto name = "spectral";
  static constexpr auto help =
      "follows the fast time, to fourth order; its cost grows as 1/epsilon";
  static constexpr auto example = "";
  static constexpr Accuracy accuracy{.order_in_time = 4};
  static constexpr FastTime fast_time = FastTime::followed;
  static constexpr double safe_cfl = 1;
  static constexpr double most_square_growth = stable_square_growth;

  static std::optional<Refusal> refuses(const Problem& /*problem*/) { return std::nullopt; }
  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}

  static double unit_step(const Problem& problem, double /*largest_field*/) {
    return problem.clock.radian() / fourth_order_steps_per_radian(problem);
  }

  /// A rotation is shears in v, r and v; those in v ride along with the kicks on either side.
  static ShiftList shifts_across(const Problem& problem, const Stretch& stretch) {
    ShiftList list;
    double tau = stretch.start;
    double closing_shear = 0;
    for (std::size_t k = 0; k < composition::kicks.size(); ++k) {
      const bool last = k == composition::turns.size();
      const double angle = last ? 0 : composition::turns.at(k) * stretch.length;
      const double shear = -std::tan(angle / 2);
      list.add(kick_by(problem.clock, problem.tension.within(stretch, tau),
                       composition::kicks.at(k) * stretch.length, closing_shear + shear));
      if (!last) list.add({std::sin(angle)});
      closing_shear = shear;
      tau += angle;
    }
    return list;
  }

  static Cost cost(const Problem& problem, int ranks) {
    return grid_cost(problem, ranks,
                     {.arrays = 5, .ghosts = 1, .cell_nanoseconds = 85, .batch_divisor = 8});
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
