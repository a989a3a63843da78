// One block takes one piece of a chunk, and sums it in a fixed order. A chunk's pieces are
// interleaved.
#include "kernels/common/bunch/formulas.hpp"
#include "kernels/cuda/block_sum.cuh"

namespace strobeam::cuda {

constexpr int piece_threads = 128;  // Their sums fit in the shared memory of any card.

/// `body(values, sums)` takes each marker of the block's piece.
template <class Op, class Body>
__device__ void sum_over_piece(const Op& op, const Body& body) {
  using Sums = std::remove_pointer_t<decltype(op.by_piece)>;
  Sums own{};
  const Index first = blockIdx.x / op.pieces * op.markers.chunk_size;
  for (Index k = blockIdx.x % op.pieces * piece_threads + threadIdx.x; k < op.markers.chunk_size;
       k += op.pieces * piece_threads)
    body(op.markers.at(first + k), own);
  own = block_total(own, static_cast<int>(threadIdx.x), piece_threads,
                    [](Sums& to, const Sums& more) {
                      for (std::size_t term = 0; term < to.size(); ++term) to[term] += more[term];
                    });
  if (threadIdx.x == 0) op.by_piece[blockIdx.x] = own;
}

template <class Real>
__global__ void __launch_bounds__(piece_threads) push_bunch_kernel(bunch::Push<Real> op) {
  sum_over_piece(
      op, [&](Real* values, bunch::PlaceSums& sums) { bunch::push_marker(op, values, sums); });
}

template <class Real>
__global__ void measure_bunch_kernel(bunch::Measure<Real> op) {
  sum_over_piece(op, [](const Real* values, bunch::PowerSums& sums) {
    bunch::Point u{};
    for (int a = 0; a < bunch::coordinates; ++a) u[a] = values[a * bunch::group_size];
    bunch::add_bunch_powers<double>(values[bunch::charge_offset], u.data(), sums.data());
  });
}

template <class Op>
void launch_pieces(Device& device, const char* name, void (*kernel)(Op), const Op& op) {
  if (op.markers.chunks == 0) return;
  device.section(name, [&] {
    launch(device,
           {name,
            {op.markers.chunks * op.pieces},
            {piece_threads},
            sizeof(*op.by_piece) * piece_threads},
           kernel, op);
  });
}

template <class Real>
void run(Device& device, const bunch::Push<Real>& op) {
  launch_pieces(device, "kick", push_bunch_kernel<Real>, op);
}

template <class Real>
void run(Device& device, const bunch::Measure<Real>& op) {
  launch_pieces(device, "moments", measure_bunch_kernel<Real>, op);
}

STROBEAM_OPERATOR(bunch::Push)
STROBEAM_OPERATOR(bunch::Measure)

}  // namespace strobeam::cuda
