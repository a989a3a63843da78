#pragma once

#include <climits>

#include "models/planar/grid/linear_flow.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/grid_watch.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

/// A solution of the linear model that is f0 of a known linear map. Nothing is stored, and the
/// steps of its scheme only set the times of the history.
class ClosedForm : public State, public Scheme {
 public:
  ClosedForm(const SchemeContext& context, BackwardFlow flow);

  static Cost cost(const Problem& problem, int ranks);

  State& state() override { return *this; }
  void initialise() override {}
  void step(double /*time*/, double /*dt*/) override {}

  void measure(double time) override;
  std::vector<PlaneMoments> collect() override;
  std::optional<HistoryRow> exact_row(double time) override { return row_at(time); }
  Snapshot snapshot(double time) override;

  SavedArray save() override;
  void load(const StoredState& stored) override {
    require_of_checkpoint(size_of(stored.shape(state_name)) == 0);
  }

  double time(const std::function<void()>& body) override;
  Profile profile(const std::function<void()>& body) override {
    return {{"closed form", time(body)}};
  }

 private:
  [[nodiscard]] HistoryRow row_at(double time) const;

  const Problem& problem_;
  const Ranks& ranks_;
  GridWatch watch_;
  BackwardFlow flow_;
  WholeBeam beam_;
  std::vector<PlaneMoments> measured_;
};

/// A scheme whose solution is f0 of `Method::flow`.
template <class Method>
struct InClosedForm : UsualFacts {
  static constexpr auto example = "model.self_field=false";
  static constexpr FastTime fast_time = FastTime::closed_form;
  static constexpr double most_square_growth = INFINITY;
  static constexpr auto unit_step = cell_crossing_time;
  static constexpr auto cost = ClosedForm::cost;
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return INT_MAX; }

  template <class Device, class Real>
  struct Solver final : ClosedForm {
    explicit Solver(const SchemeContext& context)
        : ClosedForm(context, Method::flow(context.problem)) {}
  };

 private:
  friend Method;
  InClosedForm() = default;
};

}  // namespace strobeam
