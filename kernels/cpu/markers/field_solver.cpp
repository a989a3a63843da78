// Two real rows go through one complex transform: with z = a + i b, the modes are
// A(k) = (Z(k) + conj Z(-k)) / 2 and B(k) = (Z(k) - conj Z(-k)) / 2i.
#include "kernels/cpu/markers/field_solver.hpp"

#include <algorithm>

namespace strobeam::cpu {

template <class Real>
FieldSolver<Real>::FieldSolver(Device& device, Index cells)
    : device_(device),
      cells_(cells),
      stride_(2 * cells + 8),
      modes_((cells + lines) * stride_ * Index{sizeof(Complex)}) {
  const typename FftwBatch<Real>::Shape shape{static_cast<int>(2 * cells), lines, 1,
                                              static_cast<int>(stride_)};
  auto* in = reinterpret_cast<Real*>(work());
  forward_ = {shape, FFTW_FORWARD, in, in + 2 * lines * stride_};
  backward_ = {shape, FFTW_BACKWARD, in, in + 2 * lines * stride_};
}

template <class Real>
auto FieldSolver<Real>::work() const -> Complex* {
  return scratch<Complex>(2 * lines * stride_);
}

namespace {

template <class Real>
void execute(const FftwBatch<Real>& batch, std::complex<Real>* in, std::complex<Real>* out) {
  batch(reinterpret_cast<Real*>(in), reinterpret_cast<Real*>(out));
}

}  // namespace

template <class Real>
void FieldSolver<Real>::transform_rows(const markers::SolveField<Real>& op, Index first) const {
  const Index n = cells_;
  Complex* const in = work();
  Complex* const out = in + lines * stride_;
  bool is_empty = true;  // As most rows are between distant parts of a beam.
  for (Index line = 0; line < lines; ++line) {
    Complex* pair = in + line * stride_;
    const Index row = first + 2 * line;
    for (Index j = 0; j < n; ++j) {
      pair[j] = {op.charge[row * n + j] = op.charge_at(row, j),
                 op.charge[(row + 1) * n + j] = op.charge_at(row + 1, j)};
    }
    std::fill_n(pair + n, n, Complex{});
    is_empty = is_empty && std::count(pair, pair + n, Complex{}) == n;
  }
  if (!is_empty) execute(forward_, in, out);
  for (Index k = 0; k <= n; ++k) {
    Complex* column = modes() + k * stride_ + first;
    for (const Index part : {Index{0}, lines}) __builtin_prefetch(column + ahead * stride_ + part);
    if (is_empty) std::fill_n(column, 2 * lines, Complex{});
    for (Index line = 0; line < lines && !is_empty; ++line) {
      const Complex own = out[line * stride_ + k];
      const Complex mirror = out[line * stride_ + (k == 0 ? 0 : 2 * n - k)];
      column[2 * line] = Complex{own.real() + mirror.real(), own.imag() - mirror.imag()} / Real{2};
      column[2 * line + 1] =
          Complex{own.imag() + mirror.imag(), mirror.real() - own.real()} / Real{2};
    }
  }
}

template <class Real>
void FieldSolver<Real>::convolve_columns(const markers::SolveField<Real>& op, Index first) const {
  const Index n = cells_;
  Complex* const columns = modes() + first * stride_;
  Complex* const spectrum = work();
  for (Index line = 0; line < lines; ++line)
    std::fill_n(columns + line * stride_ + n, n, Complex{});
  execute(forward_, columns, spectrum);
  for (Index line = 0; line < lines && first + line <= n; ++line) {
    const Real* green = op.kick->green + (first + line) * (n + 1);
    Complex* mode = spectrum + line * stride_;
    for (Index k = 0; k <= n; ++k) mode[k] *= green[k];
    for (Index k = n + 1; k < 2 * n; ++k) mode[k] *= green[2 * n - k];
  }
  execute(backward_, spectrum, columns);
}

template <class Real>
void FieldSolver<Real>::restore_rows(const markers::SolveField<Real>& op, Index first) const {
  const Index n = cells_;
  Complex* const in = work();
  Complex* const out = in + lines * stride_;
  for (Index k = 0; k <= n; ++k) {
    const Complex* column = modes() + k * stride_ + first;
    for (const Index part : {Index{0}, lines}) __builtin_prefetch(column + ahead * stride_ + part);
    for (Index line = 0; line < lines; ++line) {
      const Complex a = column[2 * line];
      const Complex b = column[2 * line + 1];
      in[line * stride_ + 2 * n - k] = {a.real() + b.imag(), b.real() - a.imag()};
      in[line * stride_ + k] = {a.real() - b.imag(), a.imag() + b.real()};
    }
  }
  execute(backward_, in, out);
  for (Index row = first; row < first + 2 * lines; ++row) {
    const Real* values = reinterpret_cast<Real*>(out + (row - first) / 2 * stride_) + row % 2;
    double charge = 0;
    double energy = 0;
#pragma omp simd reduction(+ : charge, energy)
    for (Index j = 0; j < n; ++j) {
      op.potential[row * n + j] = values[2 * j];
      charge += op.charge[row * n + j];
      energy += op.charge[row * n + j] * values[2 * j];
    }
    op.by_row[row] = {charge, energy};
    std::fill_n(op.deposit + row * n, n, 0);
  }
}

template <class Real>
void FieldSolver<Real>::apply(const markers::SolveField<Real>& op) {
  // On a small mesh, waking the threads would take longer than the work.
  const Index at_a_time = cells_ < 64 ? cells_ + 1 : 1;
  const auto in_tasks = [&](Index count, Index step, const auto& body) {
    parallel_for(divide_up(count, step * at_a_time), [&](Index task) {
      const Index end = std::min(count, (task + 1) * step * at_a_time);
      for (Index first = task * step * at_a_time; first < end; first += step) body(first);
    });
  };
  device_.section("field", [&] {
    in_tasks(cells_, 2 * lines, [&](Index first) { transform_rows(op, first); });
    in_tasks(cells_ + 1, lines, [&](Index first) { convolve_columns(op, first); });
    in_tasks(cells_, 2 * lines, [&](Index first) { restore_rows(op, first); });
  });
}

template class FieldSolver<float>;
template class FieldSolver<double>;

}  // namespace strobeam::cpu
