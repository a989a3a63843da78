#include "kernels/cuda/bunch/field_solver.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

struct PadRows {
  bunch::SolveField op;
  double* rows;

  __device__ void operator()(Index i, Index slice, Index j) const {
    const Index row = slice * op.cells + i;
    double charge = 0;
    if (j < op.cells) op.charge[row * op.cells + j] = charge = op.charge_at(slice, i, j);
    rows[row * 2 * op.cells + j] = charge;
  }
};

/// A thread sums the Green's function once for a mode and its three mirror images.
struct TimesGreenSum {
  bunch::SolveField op;
  Complex<double>* modes;

  __device__ void operator()(Index k2, Index k1, Index k0) const {
    const Index n = op.cells;
    double green = 0;
    for (int t = 0; t < op.mesh->term_count; ++t) {
      const bunch::GreenTerm& term = op.mesh->terms[t];
      green += term.weight * op.factors[term.rows[0] * (n + 1) + k0] *
               op.factors[term.rows[1] * (n + 1) + k1] * op.factors[term.rows[2] * (n + 1) + k2];
    }
    for (int image = 0; image < 4; ++image) {
      const bool flips_0 = image % 2 == 1;
      const bool flips_1 = image / 2 == 1;
      if ((flips_0 && k0 % n == 0) || (flips_1 && k1 % n == 0)) continue;
      Complex<double>& mode =
          modes[((flips_1 ? 2 * n - k1 : k1) * (n + 1) + k2) * 2 * n + (flips_0 ? 2 * n - k0 : k0)];
      mode = {green * mode.re, green * mode.im};
    }
  }
};

/// cuFFT needs the first and the last mode of a real line to be real, and rounding has spoilt that.
struct MakeEndsReal {
  Index cells;
  Complex<double>* slices;

  __device__ void operator()(Index slice, Index end, Index i) const {
    slices[(slice * cells + i) * (cells + 1) + end * cells].im = 0;
  }
};

struct CropRows {
  bunch::SolveField op;
  const double* rows;

  __device__ void operator()(Index i, Index slice, Index j) const {
    const Index row = slice * op.cells + i;
    op.potential[row * op.cells + j] = rows[row * 2 * op.cells + j];
    op.deposit[row * op.cells + j] = 0;
  }
};

namespace {

Memory doubled_slices(Index cells, Index count) {
  return Memory(count * 2 * cells * (cells + 1) * Index{sizeof(Complex<double>)});
}

}  // namespace

BunchFieldSolver::BunchFieldSolver(Device& device, Index cells)
    : device_(device),
      along_2_(device, true, 2 * cells, cells * cells, {1, 2 * cells}, {1, cells + 1}),
      along_0_(device, false, 2 * cells, cells * (cells + 1), {cells * (cells + 1), 1},
               {1, 2 * cells}),
      along_1_(device, false, 2 * cells, 2 * cells * (cells + 1), {2 * cells * (cells + 1), 1},
               {2 * cells * (cells + 1), 1}),
      rows_(2 * cells * cells * cells * Index{sizeof(double)}),
      slices_{doubled_slices(cells, cells), doubled_slices(cells, cells)},
      columns_{doubled_slices(cells, 2 * cells), doubled_slices(cells, 2 * cells)},
      modes_(doubled_slices(cells, 2 * cells)) {}

void BunchFieldSolver::apply(const bunch::SolveField& op) {
  const Index n = op.cells;
  auto* rows = static_cast<double*>(rows_.data());
  const auto complex = [](const Memory& memory) {
    return static_cast<Complex<double>*>(memory.data());
  };
  const auto packed = [](const Memory& memory) { return static_cast<double*>(memory.data()); };
  device_.section("field", [&] {
    launch_cells(device_, "padding", {n, n, 2 * n}, PadRows{op, rows});
    along_2_.forward(rows, complex(slices_[0]));
    along_0_.forward(packed(slices_[0]), complex(columns_[0]));
    along_1_.forward(packed(columns_[0]), complex(modes_));
    launch_cells(device_, "convolution", {n + 1, n + 1, n + 1}, TimesGreenSum{op, complex(modes_)});
    along_1_.backward(complex(modes_), packed(columns_[1]));
    along_0_.backward(complex(columns_[1]), packed(slices_[1]));
    launch_cells(device_, "real modes", {n, 2, n}, MakeEndsReal{n, complex(slices_[1])});
    along_2_.backward(complex(slices_[1]), rows);
    launch_cells(device_, "cropping", {n, n, n}, CropRows{op, rows});
  });
}

}  // namespace strobeam::cuda
