#pragma once

#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/published_stage.hpp"
#include "models/planar/grid/parts/replayed_step.hpp"

namespace strobeam {

/// The Lax-Wendroff-Richtmyer scheme of Crouseilles, Lemou and Méhats. With S the inverse of
/// 1 + (dt/2eps) d/dtau:  H = S[average(F) - dt/2 flux(F)],  F <- 2S[F - dt/2 flux(H)] - F.
struct LaxWendroff {
  static constexpr auto name = "lax-wendroff";
  static constexpr auto help = "the paper's two-scale scheme, of second order";
  static constexpr auto example = "";
  static constexpr Accuracy accuracy{.order_in_time = 2};
  static constexpr FastTime fast_time = FastTime::on_planes;
  static constexpr double safe_cfl = diagonal_cfl;
  static constexpr double most_square_growth = stable_square_growth;

  static std::optional<Refusal> refuses(const Problem& /*problem*/) { return std::nullopt; }

  static void adapt(Problem& problem, Remarks& remarks) {
    if (!problem.clock.diffusion) return;
    remarks.notes.emplace_back(
        "the micro-macro step is unstable at this epsilon and grid.n, so the step is proportional "
        "to epsilon; solver.scheme = \"exact\" is far cheaper");
  }

  static double unit_step(const Problem& problem, double largest_field) {
    return cell_crossing_time(problem, largest_field) / problem.clock.speed();
  }

  static Cost cost(const Problem& problem, int ranks) {
    return grid_cost(
        problem, ranks,
        {.arrays = 2, .ghosts = published_ghosts, .cell_nanoseconds = 10, .batch_divisor = 1});
  }

  static std::optional<Index> most_ranks(const Problem& problem) {
    return most_slabs(problem, published_ghosts);
  }

  template <class Device, class Real>
  class Solver final : public Scheme {
   public:
    explicit Solver(const SchemeContext& context)
        : problem_(context.problem),
          domain_(context, published_ghosts),
          f_(context, domain_, field_) {}

    State& state() override { return f_; }
    void initialise() override { stage_.initialise(f_); }

    void step(double /*time*/, double dt) override {
      const double half_step = dt / 2 * problem_.clock.speed();
      const double negligible = negligible_value(problem_, dt * problem_.clock.speed());
      const auto arrays = f_.tracked();
      step_.run(
          domain_, dt, [&](double length) { return solves_for(length); },
          [&](const Solves& s) {
            stage_(arrays.work, s.once, Base::averaged, arrays.f, half_step, arrays.f, negligible);
            stage_(arrays.f, s.twice, Base::centred_and_subtracted, arrays.f, half_step,
                   arrays.work, negligible, arrays.line_sums);
          });
    }

   private:
    struct Solves {
      DeviceSymbol<Device> once;   ///< S
      DeviceSymbol<Device> twice;  ///< 2S
    };

    Solves solves_for(double dt) {
      const double stiffness = dt / (2 * problem_.clock.radian());
      return {tau_.load(implicit_symbol(problem_.tau_grid, stiffness, 1)),
              tau_.load(implicit_symbol(problem_.tau_grid, stiffness, 2))};
    }

    const Problem& problem_;
    Domain<Device, Real> domain_;
    Field<Device, Real> field_{domain_, problem_, FieldRule::published};
    TauSolver<Device, Real> tau_{domain_};
    PublishedStage<Device, Real> stage_{problem_, domain_, field_, tau_};
    TwoScaleState<Device, Real> f_;
    ReplayedStep<Device, Solves> step_;
  };
};

}  // namespace strobeam
