// The formula is the work, and takes a batch of cells, or of one cell's samples, at a time.
#include <algorithm>

#include "kernels/common/markers/laying.hpp"
#include "kernels/cpu/formula.hpp"
#include "kernels/cpu/operator.hpp"

namespace strobeam::cpu {
namespace {

using markers::RingPattern;

/// Up to a batch of cells, of which the first has the number `first`.
class RingBatch {
 public:
  RingBatch(const FormulaBatch& formula, EarliestFailure& failure, const RingPattern& pattern,
            Index first)
      : formula_(formula), failure_(failure), first_(first) {
    for (; count_ < FormulaBatch::size; ++count_) {
      cells_[count_] = pattern.cell_of(first + count_);
      if (cells_[count_].ring == nullptr) break;
    }
    evaluate(
        count_, [&](Index k) { return cells_[k].at(0, 0); },
        [&](Index k, const FormulaResults& found) { markers[k] = found; });
    if (pattern.has_edge) follow_edges(pattern);
    for (Index k = 0; k < count_; ++k) markers[k][4] *= cells_[k].ring->weight;
  }

  std::array<FormulaResults, FormulaBatch::size> markers{};

 private:
  template <class Point, class Take>
  void evaluate(Index count, const Point& point, const Take& take) const {
    for (Index from = 0; from < count; from += FormulaBatch::size) {
      const Index some = std::min(FormulaBatch::size, count - from);
      for (Index k = 0; k < some; ++k) {
        const Variables at = point(from + k);
        for (int a = 0; a < most_variables; ++a) formula_.variable(a)[k] = at[a];
      }
      formula_.evaluate();
      if (const Index k = formula_.first_not_finite(4, some); k < some)
        failure_.note(first_, formula_.place_of(k));
      for (Index k = 0; k < some; ++k) {
        const Variables u = formula_.place_of(k);
        take(from + k, FormulaResults{u[0], u[1], u[2], u[3], formula_.result(4)[k]});
      }
    }
  }

  void follow_edges(const RingPattern& pattern) {
    std::array<double, FormulaBatch::size> corners{};
    evaluate(
        4 * count_,
        [&](Index k) {
          const RingPattern::Cell& cell = cells_[k / 4];
          return pattern.may_cross(cell) ? cell.corner(static_cast<int>(k % 4)) : cell.at(0, 0);
        },
        [&](Index k, const FormulaResults& found) { corners[k / 4] += found[4]; });
    for (Index k = 0; k < count_; ++k) {
      if (!RingPattern::is_crossed(markers[k][4], corners[k])) continue;
      const auto sample = [&](Index s) { return cells_[k].sample(static_cast<int>(s)); };
      markers::CrossedCell crossed;
      evaluate(RingPattern::edge_samples, sample, [&](Index s, const FormulaResults& found) {
        crossed.add(found, sample(s)[0] / cells_[k].ring->radius);
      });
      crossed.correct(markers[k]);
    }
  }

  const FormulaBatch& formula_;
  EarliestFailure& failure_;
  Index first_;
  Index count_ = 0;
  std::array<RingPattern::Cell, FormulaBatch::size> cells_;
};

}  // namespace

template <class Real>
void run(Device& device, const markers::LayRings<Real>& op) {
  constexpr Index in_a_task = 16 * FormulaBatch::size;
  const markers::Laying<Real>& laying = op.laying;
  EarliestFailure failure(*laying.formula.failure);
  const auto lay_task = [&](Index task) {
    const FormulaBatch formula(laying.formula);
    const Index end = std::min(laying.markers.count(), (task + 1) * in_a_task);
    for (Index first = task * in_a_task; first < end; first += FormulaBatch::size) {
      const RingBatch batch(formula, failure, op.pattern, laying.first + first);
      for (Index k = 0; k < std::min(FormulaBatch::size, end - first); ++k)
        laying.store(first + k, batch.markers[k]);
    }
  };
  device.section("laying", [&] {
    parallel_for(divide_up(laying.markers.count(), in_a_task), lay_task, Deal::on_demand);
  });
}

STROBEAM_OPERATOR(markers::LayRings)

}  // namespace strobeam::cpu
