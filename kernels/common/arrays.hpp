// Views of the arrays that operators work on. They own nothing and are valid on host and device.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "base/portable.hpp"

namespace strobeam {

/// The rows of the state that one process holds. Beyond them lie `ghosts` rows on each side,
/// which hold zeros, the mirror image or a neighbour's rows.
struct Slab {
  Index n = 0;
  Index planes = 0;
  Index first_row = 0;  ///< In the whole grid, where row n/2 has xi1 = 0.
  Index rows = 0;
  Index ghosts = 0;
  bool mirrored = false;
  double spacing = 0;

  /// xi1 and xi2 in units of the spacing.
  [[nodiscard]] STROBEAM_HD Index row_offset(Index row) const { return first_row + row - n / 2; }
  [[nodiscard]] STROBEAM_HD Index column_offset(Index column) const { return column - n / 2; }

  /// A row's weight in a sum over this slab. The axis is shared with the mirror image.
  template <class Real = double>
  [[nodiscard]] STROBEAM_HD Real share(Index row) const {
    if (row < 0 || row >= rows) return 0;
    return mirrored && row_offset(row) == 0 ? Real{0.5} : Real{1};
  }
};

/// By way of 32 bits, which a GPU converts far faster than 64.
template <class Real>
STROBEAM_HD Real as_real(Index offset) {
  return static_cast<Real>(static_cast<int>(offset));
}

struct RowRange {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] STROBEAM_HD Index size() const { return end - begin; }
};

/// The columns from `begin` up to `end`.
struct Span {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] Index size() const { return end - begin; }
  [[nodiscard]] bool empty() const { return end <= begin; }
  [[nodiscard]] Span joined(Span other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {std::min(begin, other.begin), std::max(end, other.end)};
  }
  [[nodiscard]] Span within(Span bounds) const {
    const Index first = std::clamp(begin, bounds.begin, bounds.end);
    return {first, std::clamp(end, first, bounds.end)};
  }
  [[nodiscard]] Span widened(Index by) const {
    return empty() ? *this : Span{begin - by, end + by};
  }
  /// Out to multiples of a power of two.
  [[nodiscard]] Span aligned(Index to) const {
    return empty() ? Span{} : Span{begin & -to, (end + to - 1) & -to};
  }
};

/// An array indexed [row][plane][column], with zeros on both sides of each line.
template <class T>
struct View {
  T* origin = nullptr;
  Index row_stride = 0;
  Index plane_stride = 0;
  /// If set, each row is zero outside its span. Skipping those zeros changes no result.
  Span* spans = nullptr;

  [[nodiscard]] Span occupied(Index row, Index n) const {
    return spans == nullptr ? Span{0, n} : spans[row];
  }
  [[nodiscard]] STROBEAM_HD T* line(Index row, Index plane) const {
    return origin + row * row_stride + plane * plane_stride;
  }
  [[nodiscard]] View from_row(Index row) const { return {line(row, 0), row_stride, plane_stride}; }
  /// One plane, seen at every plane index.
  [[nodiscard]] View only(Index plane) const { return {line(0, plane), row_stride, 0}; }
  template <class Const>
    requires(std::is_same_v<Const, const T> && !std::is_const_v<T>)
  STROBEAM_HD operator View<Const>() const {
    return {origin, row_stride, plane_stride, spans};
  }
};

/// Where a slab's lines lie in memory.
template <class Real>
struct Padding {
  static constexpr Index margin = 64 / sizeof(Real);  ///< One cache line, and the widest vector.
  static constexpr Index column_group = 2 * margin;   ///< Vector loops may run to a multiple.

  Index plane_stride;
  Index row_stride;
  Index origin;
  Index size;

  // Odd counts of cache lines spread the planes, and the rows, over all cache sets.
  explicit Padding(const Slab& slab)
      : plane_stride(round_up(slab.n, column_group) + margin),
        row_stride(round_up(slab.planes * plane_stride + margin, column_group) + margin),
        origin(slab.ghosts * row_stride + margin),
        size((slab.rows + 2 * slab.ghosts) * row_stride) {}
};

/// For each plane, a function of the radius at the nodes -reach..reach.
template <class T>
struct RadialTable {
  T* values = nullptr;
  Index reach = 0;

  [[nodiscard]] STROBEAM_HD Index length() const { return 2 * reach + 1; }
  [[nodiscard]] STROBEAM_HD T* centre(Index plane) const {
    return values + plane * length() + reach;
  }
};

/// What depends on tau alone.
struct Direction {
  double cosine = 1;
  double sine = 0;
  double tension = 0;
  double node_spacing = 1;  ///< Of this plane's radial tables, in cells; may be negative.

  /// Whether r changes faster along a row than down a column.
  [[nodiscard]] STROBEAM_HD bool along_rows() const { return std::abs(sine) > std::abs(cosine); }
  /// Nodes by which each row (or column) is sheared against the one before it.
  [[nodiscard]] STROBEAM_HD double shear() const {
    return along_rows() ? cosine / sine : sine / cosine;
  }
};

}  // namespace strobeam
