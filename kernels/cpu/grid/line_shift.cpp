#include <algorithm>
#include <cmath>

#include "kernels/cpu/grid/line_shifter.hpp"

#ifndef STROBEAM_LINE_PAIRS
#define STROBEAM_LINE_PAIRS
namespace strobeam::cpu {

template <class Real>
struct LinePairs {
  LineShift<Real> op;
  const FftwBatch<Real>* forward;
  const FftwBatch<Real>* backward;

  /// Room for one complex line, or for four tables of half its length.
  static Index part(Index n) { return 4 * round_up(n / 2 + 1, 16); }
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// scale exp(i k angle) for k < count. Each round doubles the table, so errors grow as log k.
HWY_INLINE void fill_phases(double angle, double scale, Index count, double* HWY_RESTRICT re,
                            double* HWY_RESTRICT im) {
  re[0] = scale;
  im[0] = 0;
  double c = std::cos(angle);
  double s = std::sin(angle);
  for (Index known = 1; known < count; known *= 2) {
    const Index more = std::min(known, count - known);
#pragma omp simd
    for (Index k = 0; k < more; ++k) {
      re[known + k] = re[k] * c - im[k] * s;
      im[known + k] = re[k] * s + im[k] * c;
    }
    const double inverse_norm = 2 - (c * c + s * s);
    const double doubled = 2 * c * s * inverse_norm;
    c = (c * c - s * s) * inverse_norm;
    s = doubled;
  }
}

template <class Real>
void shift_pair(const LinePairs<Real>& pairs, Index pair) {
  const LineShift<Real>& op = pairs.op;
  const Index n = op.slab.n;
  const Index half = n / 2;
  const Index part = LinePairs<Real>::part(n);
  auto* const memory = scratch<double>(4 * part);
  Real* HWY_RESTRICT const values = reinterpret_cast<Real*>(memory);
  Real* HWY_RESTRICT const modes = reinterpret_cast<Real*>(memory + part);
  Real* HWY_RESTRICT const turned = reinterpret_cast<Real*>(memory + 2 * part);
  double* const a_re = memory + 3 * part;
  double* const a_im = a_re + part / 4;
  double* const b_re = a_im + part / 4;
  double* const b_im = b_re + part / 4;

  // An odd line out is paired with itself.
  const Index second = std::min(2 * pair + 1, op.slab.rows - 1);
  Real* const a = op.f.line(2 * pair, 0);
  Real* const b = op.f.line(second, 0);
  fill_phases(op.angle(2 * pair), 0.5 / static_cast<double>(n), half + 1, a_re, a_im);
  fill_phases(op.angle(second), 0.5 / static_cast<double>(n), half + 1, b_re, b_im);
  for (Index j = 0; j < n; ++j) {
    values[2 * j] = a[j];
    values[2 * j + 1] = b[j];
  }
  (*pairs.forward)(values, modes);
  for (const Index k : {Index{0}, half}) {
    turned[2 * k] = static_cast<Real>(2 * a_re[k] * modes[2 * k]);
    turned[2 * k + 1] = static_cast<Real>(2 * b_re[k] * modes[2 * k + 1]);
  }
  // Modes k and n - k together hold mode k of both lines.
#pragma omp simd
  for (Index k = 1; k < half; ++k) {
    const Index m = n - k;
    const double p_re = modes[2 * k] + modes[2 * m];
    const double p_im = modes[2 * k + 1] - modes[2 * m + 1];
    const double q_re = modes[2 * k] - modes[2 * m];
    const double q_im = modes[2 * k + 1] + modes[2 * m + 1];
    const double u_re = p_re * a_re[k] - p_im * a_im[k];
    const double u_im = p_re * a_im[k] + p_im * a_re[k];
    const double w_re = q_re * b_re[k] - q_im * b_im[k];
    const double w_im = q_re * b_im[k] + q_im * b_re[k];
    turned[2 * k] = static_cast<Real>(u_re + w_re);
    turned[2 * k + 1] = static_cast<Real>(u_im + w_im);
    turned[2 * m] = static_cast<Real>(u_re - w_re);
    turned[2 * m + 1] = static_cast<Real>(w_im - u_im);
  }
  (*pairs.backward)(turned, values);
  for (Index j = 0; j < n; ++j) b[j] = values[2 * j + 1];
  for (Index j = 0; j < n; ++j) a[j] = values[2 * j];
}

STROBEAM_DEFINE_TASK(shift_pair, LinePairs)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(shift_pair, LinePairs)

template <class Real>
LineShifter<Real>::LineShifter(Device& device, const Slab& slab) : device_(device) {
  const Index part = LinePairs<Real>::part(slab.n);
  Real* const in = scratch<Real>(2 * part);
  const typename FftwBatch<Real>::Shape shape{static_cast<int>(slab.n), 1, 1, 0};
  forward_ = {shape, FFTW_FORWARD, in, in + part};
  backward_ = {shape, FFTW_BACKWARD, in, in + part};
}

template <class Real>
void LineShifter<Real>::apply(const LineShift<Real>& op) {
  const LinePairs<Real> pairs{op, &forward_, &backward_};
  device_.section("line shift", [&] {
    parallel_for(divide_up(op.slab.rows, 2), [&](Index pair) { shift_pair(pairs, pair); });
  });
}

template class LineShifter<float>;
template class LineShifter<double>;

}  // namespace strobeam::cpu
#endif
