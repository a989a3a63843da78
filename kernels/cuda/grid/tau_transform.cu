#include <algorithm>

#include "kernels/cuda/grid/copy_rows.cuh"
#include "kernels/cuda/grid/tau_transform.hpp"

namespace strobeam::cuda {

/// The diagonal solve: sum = symbol * modes, or that added to the sum.
template <class Real>
__global__ void multiply_modes_kernel(const Complex<Real>* symbol, const Complex<Real>* modes,
                                      Complex<Real>* sum, Index batch, bool first) {
  if (thread_column() >= batch) return;
  const Index at = thread_plane() * batch + thread_column();
  const Complex<Real> term = symbol[thread_plane()] * modes[at];
  sum[at] = first ? term : Complex<Real>{sum[at].re + term.re, sum[at].im + term.im};
}

/// What a plane takes from the one `distance` before it.
inline double circulant_weight(const Symbol& symbol, Index distance) {
  const Index planes = std::ssize(symbol);
  const double angle = full_turn / static_cast<double>(planes);
  std::complex<double> sum;
  for (Index k = 0; k < planes; ++k)
    sum += symbol[k] * std::polar(1.0, angle * static_cast<double>(k * distance % planes));
  return sum.real() / static_cast<double>(planes);
}

template <class Real>
TauTransform<Real>::TauTransform(Device& device, const Slab& slab)
    : device_(device),
      slab_(slab),
      packed_(device.options().packed_transforms),
      fused_(device.options().fused_stage && slab.planes <= most_fused_planes),
      modes_per_transform_(packed_ ? slab.planes : slab.planes / 2 + 1) {
  const Index row_bytes = slab.n * slab.planes * sizeof(Real);
  const Index fitting = std::max<Index>(1, device.options().chunk_bytes / row_bytes);
  const Index rows = divide_up(slab.rows, divide_up(slab.rows, fitting));
  // The rows next to a neighbouring slab are solved on their own.
  if (slab.ghosts < rows) chunks_.push_back(make_chunk(slab.ghosts));
  chunks_.push_back(make_chunk(rows));
  values_ = Memory(rows * row_bytes);
  modes_ = Memory(chunks_.back().batch * modes_per_transform_ * sizeof(Complex<Real>));
  sum_ = Memory(chunks_.back().batch * modes_per_transform_ * sizeof(Complex<Real>));
}

template <class Real>
auto TauTransform<Real>::make_chunk(Index rows) const -> Chunk {
  const Index batch = rows * slab_.n / (packed_ ? 2 : 1);
  return {rows, batch,
          FftBatch<Real>(device_, !packed_, slab_.planes, batch, {batch, 1}, {batch, 1})};
}

template <class Real>
auto TauTransform<Real>::chunk_for(Index rows) const -> const Chunk& {
  return rows <= chunks_.front().rows ? chunks_.front() : chunks_.back();
}

template <class Real>
View<Real> TauTransform<Real>::values(const Chunk& chunk) const {
  return {static_cast<Real*>(values_.data()), slab_.n, chunk.rows * slab_.n};
}

template <class Real>
Memory TauTransform<Real>::load(const Symbol& symbol) const {
  std::vector<std::complex<Real>> scaled;
  for (const auto value : symbol) scaled.emplace_back(value / static_cast<double>(slab_.planes));
  for (Index distance = 0; fused_ && distance < slab_.planes; ++distance)
    scaled.emplace_back(static_cast<Real>(circulant_weight(symbol, distance)));
  if (fused_) scaled.emplace_back(static_cast<Real>(symbol[0].real()));
  Memory memory(scaled.size() * sizeof(Complex<Real>));
  device_.upload(memory.data(), scaled.data(), scaled.size() * sizeof(Complex<Real>));
  return memory;
}

template <class Real>
void TauTransform<Real>::add_term(const Chunk& chunk, LoadedSymbol symbol, bool first) {
  auto* modes = static_cast<Complex<Real>*>(modes_.data());
  auto* sum = static_cast<Complex<Real>*>(sum_.data());
  // The first term is multiplied in place, so that a stage keeps just two arrays in the cache.
  Complex<Real>* spectrum = first ? sum : modes;
  chunk.fft.forward(values(chunk).origin, spectrum);
  constexpr Index threads = 256;
  launch(device_,
         {"tau symbol", {divide_up(chunk.batch, threads), 1, modes_per_transform_}, {threads}},
         multiply_modes_kernel<Real>, static_cast<const Complex<Real>*>(symbol.values), spectrum,
         sum, chunk.batch, first);
}

template <class Real>
void TauTransform<Real>::finish(const Chunk& chunk, RowRange rows, View<const Real> minus,
                                View<Real> out) {
  chunk.fft.backward(static_cast<Complex<Real>*>(sum_.data()), values(chunk).origin);
  if (minus.origin != nullptr) minus = minus.from_row(rows.begin);
  launch_cells(device_, "storing a chunk", {rows.size(), slab_.planes, slab_.n},
               CopyRows<Real>{values(chunk), minus, out.from_row(rows.begin)});
}

template <class Real>
void TauTransform<Real>::apply(const Filter<Real>& op) {
  const Chunk& chunk = chunks_.back();
  device_.section("tau filter", [&] {
    for (Index top = 0; top < slab_.rows; top += chunk.rows) {
      const RowRange rows{top, std::min(top + chunk.rows, slab_.rows)};
      for (int t = 0; t < op.count; ++t) {
        launch_cells(device_, "loading a chunk", {rows.size(), slab_.planes, slab_.n},
                     CopyRows<Real>{op.terms[t].input.from_row(top), {}, values(chunk)});
        add_term(chunk, op.terms[t].symbol, t == 0);
      }
      finish(chunk, rows, {}, op.out);
    }
  });
}

// Member by member, since the stage is instantiated in a file of its own.
#define STROBEAM_INSTANTIATE(Real)                                              \
  template TauTransform<Real>::TauTransform(Device&, const Slab&);              \
  template Memory TauTransform<Real>::load(const Symbol&) const;                \
  template void TauTransform<Real>::apply(const Filter<Real>&);                 \
  template auto TauTransform<Real>::chunk_for(Index) const->const Chunk&;       \
  template View<Real> TauTransform<Real>::values(const Chunk&) const;           \
  template void TauTransform<Real>::add_term(const Chunk&, LoadedSymbol, bool); \
  template void TauTransform<Real>::finish(const Chunk&, RowRange, View<const Real>, View<Real>)
STROBEAM_INSTANTIATE(float);
STROBEAM_INSTANTIATE(double);
#undef STROBEAM_INSTANTIATE

}  // namespace strobeam::cuda
