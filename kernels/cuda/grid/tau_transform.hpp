#pragma once

#include <vector>

#include "kernels/cuda/device.hpp"
#include "kernels/cuda/fft.hpp"

namespace strobeam::cuda {

/// Beyond this a fused stage would not fit in shared memory, and cuFFT takes over.
inline constexpr Index most_fused_planes = 128;

/// Runs the operators that transform along tau, a chunk of rows at a time so that the passes of
/// one chunk meet in the L2 cache. A chunk is laid out [plane][row][column], without padding.
template <class Real>
class TauTransform {
 public:
  TauTransform(Device& device, const Slab& slab);

  /// The symbol over the number of planes, and then, for the fused stage, its circulant weights and
  /// their sum.
  [[nodiscard]] Memory load(const Symbol& symbol) const;
  void apply(const Stage<Real>& op);
  void apply(const Filter<Real>& op);

 private:
  struct Chunk {
    Index rows;
    Index batch;
    FftBatch<Real> fft;
  };

  [[nodiscard]] Chunk make_chunk(Index rows) const;
  /// The smallest chunk that holds `rows`, or else the largest.
  [[nodiscard]] const Chunk& chunk_for(Index rows) const;
  [[nodiscard]] View<Real> values(const Chunk& chunk) const;
  /// Transforms the chunk's values, and adds them times a symbol to the sum.
  void add_term(const Chunk& chunk, LoadedSymbol symbol, bool first);
  /// Transforms the sum back, and writes it less `minus`, if that is set.
  void finish(const Chunk& chunk, RowRange rows, View<const Real> minus, View<Real> out);

  Device& device_;
  Slab slab_;
  bool packed_;
  bool fused_;
  Index modes_per_transform_;
  std::vector<Chunk> chunks_;  ///< By size.
  Memory values_;
  Memory modes_;
  Memory sum_;
};

}  // namespace strobeam::cuda
