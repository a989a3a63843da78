// What the schemes share that hold the fast time on planes.
#pragma once

#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/replayed_step.hpp"
#include "models/planar/grid/parts/two_scale_state.hpp"

namespace strobeam {

template <GridNeeds Needs>
struct OnPlanes : UsualFacts {
  static constexpr FastTime fast_time = FastTime::on_planes;
  static Cost cost(const Problem& problem, int ranks) { return grid_cost(problem, ranks, Needs); }
  /// A slab needs a row more than its ghosts, since their mirror image reaches that far.
  static std::optional<Index> most_ranks(const Problem& problem) {
    return problem.stored_rows() / (Needs.ghosts + 1);
  }
};

template <class Device, class Real, Index Ghosts, FieldRule Rule>
class TwoScaleSolver : public Scheme {
 public:
  explicit TwoScaleSolver(const SchemeContext& context)
      : problem_(context.problem), domain_(context, Ghosts), f_(context, domain_, field_) {}
  State& state() override { return f_; }

 protected:
  const Problem& problem_;
  Domain<Device, Real> domain_;
  Field<Device, Real> field_{domain_, problem_, Rule};
  TauSolver<Device, Real> tau_{domain_};
  TwoScaleState<Device, Real> f_;
};

}  // namespace strobeam
