#include "kernels/cuda/block_sum.cuh"
#include "kernels/cuda/markers/field_solver.hpp"

namespace strobeam::cuda {

constexpr int crop_threads = 64;

template <class Real>
struct PadCharge {
  markers::SolveField<Real> op;
  Real* doubled;

  __device__ void operator()(Index i, Index /*plane*/, Index j) const {
    Real charge = 0;
    if (i < op.cells && j < op.cells) op.charge[i * op.cells + j] = charge = op.charge_at(i, j);
    doubled[i * 2 * op.cells + j] = charge;
  }
};

template <class Real>
struct TimesGreen {
  markers::SolveField<Real> op;
  Complex<Real>* modes;

  __device__ void operator()(Index i, Index /*plane*/, Index j) const {
    const Index n = op.cells;
    const Real green = op.kick->green[j * (n + 1) + (i <= n ? i : 2 * n - i)];
    Complex<Real>& mode = modes[i * (n + 1) + j];
    mode = {green * mode.re, green * mode.im};
  }
};

/// One block takes one row.
template <class Real>
__global__ void crop_potential_kernel(markers::SolveField<Real> op, const Real* doubled) {
  using Sums = std::array<Real, 2>;
  Sums own{};
  for (Index j = threadIdx.x; j < op.cells; j += crop_threads) {
    const Index node = blockIdx.x * op.cells + j;
    op.potential[node] = doubled[node + blockIdx.x * op.cells];
    op.deposit[node] = 0;
    own = {own[0] + op.charge[node], own[1] + op.charge[node] * op.potential[node]};
  }
  own = block_total(own, static_cast<int>(threadIdx.x), crop_threads,
                    [](Sums& to, const Sums& more) { to = {to[0] + more[0], to[1] + more[1]}; });
  if (threadIdx.x == 0) op.by_row[blockIdx.x] = {own[0], own[1]};
}

template <class Real>
FieldSolver<Real>::FieldSolver(Device& device, Index cells)
    : device_(device),
      transform_(device, 2 * cells),
      doubled_(4 * cells * cells * Index{sizeof(Real)}),
      modes_(2 * cells * (cells + 1) * Index{sizeof(Complex<Real>)}) {}

template <class Real>
void FieldSolver<Real>::apply(const markers::SolveField<Real>& op) {
  auto* doubled = static_cast<Real*>(doubled_.data());
  auto* modes = static_cast<Complex<Real>*>(modes_.data());
  const Index n = op.cells;
  device_.section("field", [&] {
    launch_cells(device_, "padding", {2 * n, 1, 2 * n}, PadCharge<Real>{op, doubled});
    transform_.forward(doubled, modes);
    launch_cells(device_, "convolution", {2 * n, 1, n + 1}, TimesGreen<Real>{op, modes});
    transform_.backward(modes, doubled);
    launch(device_, {"cropping", {n}, {crop_threads}, 2 * sizeof(Real) * crop_threads},
           crop_potential_kernel<Real>, op, static_cast<const Real*>(doubled));
  });
}

template class FieldSolver<float>;
template class FieldSolver<double>;

}  // namespace strobeam::cuda
