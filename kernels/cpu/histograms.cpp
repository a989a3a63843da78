// A group of markers is located with a marker in each lane. Each then adds two neighbouring bins at
// a time.
#include "kernels/common/histograms.hpp"

#include <algorithm>

#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_COUNTED_SHARES
#define STROBEAM_COUNTED_SHARES
namespace strobeam::cpu {

/// The markers are cut into `shares`. The first adds to the operator's bins, and others to their
/// own.
template <class Real>
struct CountedShares {
  CountMarkers<Real> op;
  Index shares;
  Index bins;
  std::int64_t* later_bins;
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/functions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// For each marker of a group a bin, and in each of `Rows` rows its shares of that and the next.
template <int Rows>
struct BinShares {
  static constexpr Index group = CountedMarkers<double>::group;

  alignas(64) std::array<std::int32_t, group> bin;
  alignas(64) std::array<std::array<std::int64_t, 2 * group>, Rows> shares;

  HWY_INLINE void split(int row, Index k, Vector<double> charge, Vector<double> beyond) {
    hn::StoreInterleaved2(nearest_whole(hn::NegMulAdd(charge, beyond, charge)),
                          nearest_whole(charge * beyond), Wholes(), &shares[row][2 * k]);
  }

  HWY_INLINE void add_to(std::int64_t* bins, Index side) const {
    const hn::CappedTag<std::int64_t, 2> d;
#pragma GCC unroll 4
    for (Index k = 0; k < group; ++k) {
      for (int row = 0; row < Rows; ++row) {
        for (std::size_t part = 0; part < 2; part += hn::MaxLanes(d)) {
          std::int64_t* pair = bins + bin[k] + row * side + part;
          hn::StoreU(hn::LoadU(d, pair) + hn::Load(d, &shares[row][2 * k + part]), d, pair);
        }
      }
    }
  }
};

template <bool IsPicture, class Real>
HWY_INLINE void count_group(const CountedMarkers<Real>& markers, const Real* values,
                            const Histogram& histogram, std::int64_t* bins) {
  const auto c = [](double value) HWY_ATTR { return splat<double>(value); };
  const auto last = c(static_cast<double>(histogram.side - 1));
  BinShares<IsPicture ? 2 : 1> found;
  for (Index k = 0; k < markers.group; k += lanes<double>) {
    auto a = c(histogram.plane.shift[0]);
    auto b = c(histogram.plane.shift[1]);
    for (int axis = 0; axis < markers.coordinates; ++axis) {
      const auto xi = load_widened(values + axis * markers.between_values + k);
      a = hn::MulAdd(c(histogram.plane.rows[0][axis]), xi, a);
      b = hn::MulAdd(c(histogram.plane.rows[1][axis]), xi, b);
    }
    auto charge = load_widened(values + markers.coordinates * markers.between_values + k);
    if constexpr (IsPicture) {
      const auto inside = hn::And(hn::And(a >= c(0), a < last), hn::And(b >= c(0), b < last));
      a = hn::IfThenElseZero(inside, a);
      b = hn::IfThenElseZero(inside, b);
      charge = hn::IfThenElseZero(inside, charge);
      const auto i = hn::Floor(a);
      const auto j = hn::Floor(b);
      store_whole(hn::MulAdd(i, last + c(1), j), &found.bin[k]);
      found.split(0, k, hn::NegMulAdd(charge, a - i, charge), b - j);
      found.split(1, k, charge * (a - i), b - j);
    } else {
      const auto& form = histogram.form;
      const auto square =
          hn::MulAdd(hn::MulAdd(c(form[0]), a, c(form[1]) * b), a, c(form[2]) * b * b);
      const auto held = hn::IfThenElse(square > c(1), hn::Min(square, c(1e300)), c(1));
      const auto place =
          hn::Min(hn::Log(Tag<double>(), held) * c(1 / Histogram::width), last - c(1));
      store_whole(hn::Floor(place), &found.bin[k]);
      found.split(0, k, charge, place - hn::Floor(place));
    }
  }
  found.add_to(bins, histogram.side);
}

template <class Real>
HWY_FLATTEN void count_share(const CountedShares<Real>& job, Index share) {
  const CountMarkers<Real> op = job.op;
  const Index groups = op.markers.count / op.markers.group;
  for (Index group = groups * share / job.shares; group < groups * (share + 1) / job.shares;
       ++group) {
    const Real* values = op.markers.at(group * op.markers.group);
    for (int axis = 0; axis <= op.markers.coordinates; ++axis) {
      const Real* ahead = values + 2 * op.markers.between_groups + axis * op.markers.between_values;
      for (Index k = 0; k < op.markers.group; k += 64 / sizeof(Real)) prefetch(ahead + k);
    }
    std::int64_t* bins = share == 0 ? op.bins : job.later_bins + (share - 1) * job.bins;
    for (int k = 0; k < op.count; bins += op.histograms[k++].bins()) {
      if (op.histograms[k].kind == Histogram::Kind::picture) {
        count_group<true>(op.markers, values, op.histograms[k], bins);
      } else {
        count_group<false>(op.markers, values, op.histograms[k], bins);
      }
    }
  }
}

STROBEAM_DEFINE_TASK(count_share, CountedShares)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(count_share, CountedShares)

template <class Real>
void run(Device& device, const CountMarkers<Real>& op) {
  device.section("histograms", [&] {
    Index bins = 0;
    for (int k = 0; k < op.count; ++k) bins += op.histograms.at(k).bins();
    // A thread's own bins must not outweigh its markers.
    const Index shares = std::clamp<Index>(op.markers.count / (bins + 1), 1, omp_get_max_threads());
    std::vector<std::int64_t> later((shares - 1) * bins);
    parallel_for(shares, [&](Index share) {
      count_share(CountedShares<Real>{op, shares, bins, later.data()}, share);
    });
    for (Index share = 1; share < shares; ++share) {
      for (Index k = 0; k < bins; ++k) op.bins[k] += later[(share - 1) * bins + k];
    }
  });
}

STROBEAM_OPERATOR(CountMarkers)

}  // namespace strobeam::cpu
#endif
