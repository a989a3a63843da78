#if defined(STROBEAM_ROW_FIELD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_ROW_FIELD_INL
#undef STROBEAM_ROW_FIELD_INL
#else
#define STROBEAM_ROW_FIELD_INL
#endif

#include <algorithm>

#include "kernels/common/arrays.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Evaluates g along a row. The cells of one vector fall within as many table intervals, so one
/// load and one permutation replace a gather. Positions are fixed-point, which makes the scalar
/// choice of the window and the vector choice within it agree exactly.
template <class Real>
class RowField {
  using Bits = hwy::MakeUnsigned<Real>;
  static constexpr int fraction_bits = sizeof(Real) == sizeof(double) ? 44 : 26;
  static constexpr Index one = Index{1} << fraction_bits;

 public:
  /// Starts at the cell with these offsets. Between two nodes, g = intercept + slope r.
  HWY_INLINE RowField(const Direction& along, const Real* intercepts, const Real* slopes, Index row,
                      Index column)
      : along_(along),
        intercepts_(intercepts),
        slopes_(slopes),
        step_(static_cast<Index>(along_.sine * one)) {
    const Index lowest = std::min<Index>(0, step_ * (lanes<Real> - 1));
    lane_offsets_ = splat<Bits>(-lowest);
    for (Index bit = 1; bit < lanes<Real>; bit *= 2) {
      const auto has_bit = hn::TestBit(hn::Iota(Tag<Bits>(), 0), splat<Bits>(bit));
      lane_offsets_ = lane_offsets_ + hn::IfThenElseZero(has_bit, splat<Bits>(bit * step_));
    }
    // Nothing is rounded along the row, so a cell's g does not depend on where the sweep starts.
    const double r_on_axis = static_cast<double>(row) * along_.cosine;
    position_ = static_cast<Index>(r_on_axis * one) + column * step_ + lowest;
    positions_ = splat<Bits>(position_);
    r_on_axis_ = splat<Real>(r_on_axis);
    columns_ = hn::Iota(Tag<Real>(), 0) + splat<Real>(column);
  }

  /// g at the next vector of cells. Without the self field it is one straight line.
  template <bool Straight>
  HWY_INLINE Vector<Real> next() {
    const auto r = hn::MulAdd(columns_, splat<Real>(along_.sine), r_on_axis_);
    columns_ = columns_ + splat<Real>(lanes<Real>);
    if constexpr (Straight) return splat<Real>(slopes_[0]) * r;
    const Index window = position_ >> fraction_bits;
    const auto within = hn::And(positions_, splat<Bits>(one - 1)) + lane_offsets_;
    const auto pick = hn::IndicesFromVec(Tag<Real>(), hn::ShiftRight<fraction_bits>(within));
    position_ += lanes<Real> * step_;
    positions_ = positions_ + splat<Bits>(lanes<Real> * step_);
    return hn::MulAdd(hn::TableLookupLanes(load(slopes_ + window), pick), r,
                      hn::TableLookupLanes(load(intercepts_ + window), pick));
  }

 private:
  Direction along_;
  const Real* intercepts_;
  const Real* slopes_;
  Index step_;
  Index position_ = 0;
  Vector<Bits> lane_offsets_;
  Vector<Bits> positions_;
  Vector<Real> r_on_axis_;
  Vector<Real> columns_;
};

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
