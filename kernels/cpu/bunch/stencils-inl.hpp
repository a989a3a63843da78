// Where a group of a bunch lies on its mesh, with a marker in each lane. Highway compiles it once
// per instruction set, hence the toggle.
#if defined(STROBEAM_BUNCH_STENCILS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_BUNCH_STENCILS_INL
#undef STROBEAM_BUNCH_STENCILS_INL
#else
#define STROBEAM_BUNCH_STENCILS_INL
#endif

#include <bit>

#include "kernels/cpu/bunch/actions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Holds a row of a stencil, or as much of it as fits.
using FourTag = hn::CappedTag<double, 4>;
inline constexpr Index four_lanes = hn::MaxLanes(FourTag());

/// Hides where a pointer came from. Else the compiler keeps an offset for each row of a stencil,
/// and runs out of registers.
template <class T>
HWY_INLINE T* opaque(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// A mesh that has each row of a stencil by itself, as [s0][the row's first s2][s1][4]. It takes
/// four times the room, but no row is split between two lines of the cache. The odd lengths keep
/// the parts of one stencil in different sets of it. Along an axis of symmetry only the upper half
/// is used.
struct RowMesh {
  RowMesh(Index side, bunch::Symmetry symmetry)
      : cells(side),
        first{0, symmetry == bunch::Symmetry::each_plane ? side / 2 - 2 : 0,
              common(symmetry, bunch::Symmetry::midplane) == bunch::Symmetry::midplane
                  ? side / 2 - 2
                  : 0},
        column(round_up(4 * (cells - first[1]), 16) + 8),
        slice(((cells - 3 - first[2]) | 1) * column) {}

  Index cells;
  std::array<Index, 3> first;  ///< The first node along each axis.
  Index column;
  Index slice;

  [[nodiscard]] Index size() const { return cells * slice; }

  /// Calls `body(first node of the plain mesh, first row of this one, rows)` for each line along
  /// s2.
  template <class Body>
  HWY_INLINE void for_each_line(const Body& body) const {
    for (Index i = 0; i < cells; ++i) {
      for (Index j = first[1]; j < cells; ++j)
        body((i * cells + j) * cells + first[2], i * slice + 4 * (j - first[1]),
             cells - 3 - first[2]);
    }
  }
};

/// Markers beyond the mesh are put in its middle.
struct GroupStencils {
  /// Added to a whole number, it leaves that in the last bits, more quickly than a conversion.
  static constexpr double shift = 0x1p52;

  ForGroup<double> shifted_node;
  ForGroup<double, 3> shares;
  ForGroup<double, 2> flips;  ///< A sign bit, where s1 or s2 was mirrored.
  ForGroup<double> inside;    ///< 1 or 0.
  bool all_inside;

  [[nodiscard]] HWY_INLINE Index node(Index marker) const {
    return std::bit_cast<std::uint64_t>(shifted_node[marker]) & 0xffffffff;
  }
  [[nodiscard]] HWY_INLINE Vector<double> share(Index axis, Index marker) const {
    return load(&shares[axis * group_size + marker]);
  }

  template <class Real>
  HWY_INLINE GroupStencils(const bunch::Mesh& mesh, const RowMesh& layout, const Real* group) {
    if (!mesh.is_turned) {
      const bunch::Triple scales{mesh.to_cells[0][0], mesh.to_cells[1][1], mesh.to_cells[2][2]};
      const bunch::Triple shifts{scales[0] * mesh.centre[0], scales[1] * mesh.centre[1],
                                 scales[2] * mesh.centre[2]};
      locate(layout, [&](int a, Index k) HWY_ATTR {
        return hn::MulSub(splat<double>(scales[a]),
                          load_widened(group + bunch::position_along(a) * group_size + k),
                          splat<double>(shifts[a]));
      });
      return;
    }
    for (int a = 0; a < 3; ++a) {
      const bunch::Triple row = mesh.to_cells[a];
      const auto offset = splat<double>(
          -(row[0] * mesh.centre[0] + row[1] * mesh.centre[1] + row[2] * mesh.centre[2]));
      for (Index k = 0; k < group_size; k += lanes<double>) {
        auto s = offset;
        for (int b = 0; b < 3; ++b)
          s = hn::MulAdd(splat<double>(row[b]),
                         load_widened(group + bunch::position_along(b) * group_size + k), s);
        store(s, &shares[a * group_size + k]);
      }
    }
    locate(layout, [&](int a, Index k) HWY_ATTR { return share(a, k); });
  }

 private:
  template <class Place>
  HWY_INLINE void locate(const RowMesh& layout, const Place& place) {
    const auto edge = splat<double>(markers::mesh_edge<double>(layout.cells));
    const auto half = splat<double>(static_cast<double>(layout.cells - 3) / 2);
    const bunch::Triple strides{static_cast<double>(layout.slice), 4,
                                static_cast<double>(layout.column)};
    const auto origin = splat<double>(
        shift - static_cast<double>(4 * layout.first[1] + layout.column * layout.first[2]));
    const bunch::Triple mirrors{0, layout.first[1] > 0 ? -0.0 : 0.0,
                                layout.first[2] > 0 ? -0.0 : 0.0};
    auto all = half == half;
    for (Index k = 0; k < group_size; k += lanes<double>) {
      // NOLINTNEXTLINE(modernize-avoid-c-arrays)
      const Vector<double> s[3] = {place(0, k), place(1, k), place(2, k)};
      const auto within =
          hn::And(hn::Abs(s[0]) < edge, hn::And(hn::Abs(s[1]) < edge, hn::Abs(s[2]) < edge));
      auto node = origin;
#pragma GCC unroll 3
      for (int a = 0; a < 3; ++a) {
        auto own = hn::IfThenElseZero(within, s[a]);
        if (a > 0) {
          const auto flip = hn::And(own, splat<double>(mirrors[a]));
          store(flip, &flips[(a - 1) * group_size + k]);
          own = hn::Xor(own, flip);
        }
        const auto whole = hn::Floor(own + half);
        node = hn::MulAdd(whole, splat<double>(strides[a]), node);
        store(own + half - whole, &shares[a * group_size + k]);
      }
      store(node, &shifted_node[k]);
      store(hn::IfThenElseZero(within, splat<double>(1)), &inside[k]);
      all = hn::And(all, within);
    }
    all_inside = hn::AllTrue(Tag<double>(), all);
  }
};

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
