#pragma once

#include <complex>
#include <vector>

#include "kernels/common/grid/tau.hpp"
#include "kernels/cpu/fftw.hpp"
#include "kernels/cpu/memory.hpp"

namespace strobeam::cpu {

/// How to multiply by a symbol along tau, on a tile of columns. A real operator acts on the real
/// and the imaginary part separately, so two real columns pass as one complex one.
///
/// Powers of two from 16 use a transform whose vector lanes are columns. It reduces the sequence,
/// as a polynomial, modulo z^N - w: node 1 has w = 1, and node k splits into 2k and 2k + 1, which
/// have w = t and -t with t = sqrt(w). It stops at N = 2, where a symbol is a product by c0 + c1 z.
/// Only nodes 8 and 9 pair the columns. A real column needs no conjugate nodes, so the first column
/// has 10, 12 and 13, and the second has the same in the places of 11, 14 and 15. Other sizes go
/// through FFTW.
template <class Real>
struct TauPlan {
  explicit TauPlan(const Slab& slab);

  /// Normalised: c0, c1 and w c1 at each last node, or for FFTW the value at each mode.
  [[nodiscard]] Memory load(const Symbol& symbol) const;
  /// The work area that one tile needs, in reals.
  [[nodiscard]] Index work_size() const { return 3 * planes * tile_columns; }

  Index planes;
  Index tile_columns;
  bool across_lanes;
  std::vector<std::complex<Real>> twiddles;  ///< t at each node.
  std::vector<Index> mode_at;                ///< The mode that each position holds.
  FftwBatch<Real> forward;
  FftwBatch<Real> backward;
};

/// One row's lines over a tile of columns: out = the sum of S[input], less `minus` if it is set.
template <class Real>
struct TauTile {
  const TauPlan<Real>* plan;
  const FilterTerm<Real>* terms;  ///< Their views start at the tile's first column.
  int count;
  View<const Real> minus;  ///< Has the strides of `out`.
  View<Real> out;
  Index columns;  ///< That hold data; the padding beyond them is left zero.
  Real* work;
  View<const Real> ahead = {};  ///< If set, its row 0 is brought into the cache meanwhile.
};

template <class Real>
void filter_tile(const TauTile<Real>& tile, Index row);

}  // namespace strobeam::cpu
