#pragma once

#include "models/planar/grid/facts.hpp"
#include "models/planar/flow/device_engine.hpp"
#include "models/planar/flow/flow_state.hpp"

namespace strobeam {

/// Stores the flow instead of f. Markers go forward through kicks and make the field; f at any
/// point is f0 where undoing those kicks leads. No grid limits the filaments, and there is no wall.
struct Flow {
  static constexpr auto name = "flow";
  static constexpr auto help =
      "follows the flow to solver.tolerance, and draws filaments at any resolution";
  static constexpr auto example = "solver.tolerance=0.03";
  static constexpr Accuracy accuracy{.order_in_time = 4};
  static constexpr FastTime fast_time = FastTime::leaped;
  static constexpr double safe_cfl = 1;
  static constexpr double most_square_growth =
      std::numeric_limits<double>::infinity();  // Kicks keep areas.

  static std::optional<Refusal> refuses(const Problem& problem);
  static void adapt(Problem& problem, Remarks& remarks);
  static double unit_step(const Problem& problem, double largest_field);
  static Cost cost(const Problem& problem, int ranks);
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return any_number_of_ranks; }

  template <class Device, class Real>
  class Solver final : public Scheme {
   public:
    explicit Solver(const SchemeContext& context)
        : problem_(context.problem),
          flow_(context, std::make_unique<flow::DeviceEngine<Device, Real>>(context.options,
                                                                            context.ranks)) {}

    State& state() override { return flow_; }
    void initialise() override { flow_.start(flow::first_resolution(problem_)); }
    [[nodiscard]] std::optional<double> own_step() const override { return flow_.step(); }
    bool approach(double time, bool for_snapshot) override {
      return flow_.approach(time, for_snapshot);
    }
    void step(double time, double dt) override { flow_.advance_to(time + dt); }

   private:
    const Problem& problem_;
    flow::FlowState flow_;
  };
};

}  // namespace strobeam
