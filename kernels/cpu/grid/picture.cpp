#include "kernels/common/grid/picture.hpp"

#include <algorithm>

#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
HWY_FLATTEN void slice_row(const Slice<Real>& op, Index row) {
  constexpr Index at_a_time = Slice<Real>::sums_at_a_time;
  const Index n = op.slab.n;
  const Index planes = op.slab.planes;
  auto* const line = scratch<double>(round_up(n, lanes<double>));
  std::fill_n(line, n, 0);
  auto tail = splat<double>(0);
  auto all = splat<double>(0);
  const Span span = op.f.occupied(row, n).aligned(lanes<double>);
  for (Index column = span.begin; column < span.end; column += lanes<double>) {
    for (Index first = 0; first < op.sums; first += at_a_time) {
      Vector<double> sums[at_a_time];  // NOLINT(modernize-avoid-c-arrays)
      for (auto& sum : sums) sum = splat<double>(0);
      auto squares = splat<double>(0);
      for (Index l = 0; l < planes; ++l) {
        const Real* values = op.f.line(row, l) + column;
        prefetch(values + 4 * Padding<Real>::margin);
        const auto f = load_widened(values);
        squares = hn::MulAdd(f, f, squares);
        for (Index k = 0; k < at_a_time; ++k)
          sums[k] = hn::MulAdd(splat<double>(op.weights[(first + k) * planes + l]), f, sums[k]);
      }
      if (first == 0) {
        store(sums[0], line + column);
        sums[0] = splat<double>(0);
        all = all + squares;
      }
      for (const auto& sum : sums) tail = hn::MulAdd(sum, sum, tail);
    }
  }
  std::copy_n(line, n, op.out + row * n);
  op.by_row[row] = {sum_of_lanes(tail), sum_of_lanes(all)};
}

STROBEAM_DEFINE_TASK(slice_row, Slice)

/// `lagrange_weights` along one axis, for some points of a row, with a point in each lane.
struct RowOfWeights {
  static constexpr Index points = 12;
  static constexpr Index columns = 32;
  static constexpr Index first_node = 1 - points / 2;

  alignas(64) std::array<std::int32_t, columns> first;
  alignas(64) std::array<std::array<double, columns>, points> weights;

  HWY_INLINE RowOfWeights(double start, double step) {
    for (Index k = 0; k < columns; k += lanes<double>) {
      const auto place = hn::MulAdd(hn::Iota(Tag<double>(), static_cast<double>(k)),
                                    splat<double>(step), splat<double>(start));
      store_whole(hn::Floor(place) + splat<double>(first_node), &first[k]);
      const auto x = place - hn::Floor(place);
      auto product = splat<double>(1);
#pragma GCC unroll 12
      for (Index a = 0; a < points; ++a) {
        store(product, &weights[a][k]);
        product = product * ((x - splat<double>(first_node + a)) * splat<double>(1.0 / (a + 1)));
      }
      product = splat<double>(1);
#pragma GCC unroll 12
      for (Index a = points - 1; a >= 0; --a) {
        store(load(&weights[a][k]) * product, &weights[a][k]);
        product =
            product * ((splat<double>(first_node + a) - x) * splat<double>(1.0 / (points - a)));
      }
    }
  }
};

/// What a square of the result is interpolated from, with zeros beyond the picture. In the picture
/// itself, the rows of a stencil may all compete for one place in the cache.
struct SourceTile {
  static constexpr Index side = 3 * RowOfWeights::columns / 2 + RowOfWeights::points;
  static constexpr Index stride = side + 12;

  Index top;
  Index left;
  alignas(64) std::array<double, side * stride> values{};

  HWY_INLINE SourceTile(const TurnToLaboratory& op, Index row, Index column) {
    const auto middle =
        op.source(row + RowOfWeights::columns / 2, column + RowOfWeights::columns / 2);
    top = static_cast<Index>(std::ceil(middle[0])) - side / 2;
    left = static_cast<Index>(std::ceil(middle[1])) - side / 2;
    const Span span = Span{left, left + side}.within({0, op.n});
    for (Index i = std::max<Index>(top, 0); i < std::min(top + side, op.n) && !span.empty(); ++i)
      std::copy_n(op.filtered + i * op.n + span.begin, span.size(), at(i, span.begin));
  }
  HWY_INLINE double* at(Index i, Index j) { return &values[(i - top) * stride + j - left]; }
};

HWY_FLATTEN void turn_tile(const TurnToLaboratory& op, Index tile) {
  constexpr Index points = RowOfWeights::points;
  constexpr Index columns = RowOfWeights::columns;
  const hn::CappedTag<double, 4> d;
  constexpr Index width = hn::MaxLanes(decltype(d)());
  const Index n = op.n;
  const Index top = tile / divide_up(n, columns) * columns;
  const Index left = tile % divide_up(n, columns) * columns;
  SourceTile source(op, top, left);
  const bool is_empty = std::ranges::all_of(source.values, [](double f) { return f == 0; });
  for (Index row = top; row < std::min(top + columns, n); ++row) {
    if (is_empty) {
      std::fill_n(op.out + row * n + left, std::min(columns, n - left), 0.0);
      continue;
    }
    const auto start = op.source(row, left);
    const RowOfWeights down(start[0], -op.sine);
    const RowOfWeights across(start[1], op.cosine);
    alignas(64) std::array<std::array<double, points>, columns> along;
    for (Index k = 0; k < columns; ++k) {
      for (Index b = 0; b < points; ++b) along[k][b] = across.weights[b][k];
    }
    for (Index k = 0; k < std::min(columns, n - left); ++k) {
      const auto [i, j] = op.source(row, left + k);
      auto sum = hn::Zero(d);
      if (std::min(i, j) > -1 && std::max(i, j) < static_cast<double>(n)) {
        const double* corner = source.at(down.first[k], across.first[k]);
#pragma GCC unroll 3
        for (Index b = 0; b < points; b += width) {
          auto line = hn::Zero(d);
#pragma GCC unroll 12
          for (Index a = 0; a < points; ++a)
            line = hn::MulAdd(hn::Set(d, down.weights[a][k]),
                              hn::LoadU(d, corner + a * SourceTile::stride + b), line);
          sum = hn::MulAdd(hn::LoadU(d, &along[k][b]), line, sum);
        }
      }
      op.out[row * n + left + k] = sum_of_lanes(sum);
    }
  }
}

Index turned_tiles(Index n) {
  return divide_up(n, RowOfWeights::columns) * divide_up(n, RowOfWeights::columns);
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(slice_row, Slice)
HWY_EXPORT(turn_tile);
HWY_EXPORT(turned_tiles);

template <class Real>
void run(Device& device, const Slice<Real>& op) {
  device.section("picture", [&] {
    parallel_for(op.slab.rows, [&](Index row) { slice_row(op, row); }, Deal::on_demand);
  });
}

void run(Device& device, const TurnToLaboratory& op) {
  device.section("picture", [&] {
    parallel_for(
        HWY_DYNAMIC_DISPATCH(turned_tiles)(op.n),
        [&](Index tile) { HWY_DYNAMIC_DISPATCH(turn_tile)(op, tile); }, Deal::on_demand);
  });
}

STROBEAM_OPERATOR(Slice)
template void apply(Device&, const TurnToLaboratory&);

}  // namespace strobeam::cpu
#endif
