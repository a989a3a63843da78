// The operators that act along tau. Each multiplies Fourier modes by a symbol.
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <array>
#include <complex>
#include <vector>

#include "kernels/common/arrays.hpp"
#include "kernels/common/grid/grid.hpp"
#include "kernels/common/grid/measure.hpp"

namespace strobeam {

/// A multiplier for each mode, in the order of a complex FFT.
using Symbol = std::vector<std::complex<double>>;

/// A symbol in the memory of a back end, in the form that its transform has loaded it in.
struct LoadedSymbol {
  const void* values = nullptr;
};

/// Tabulates a real operator from its value at the wave numbers 0, 1, ... The Nyquist mode has no
/// sign, so it needs a real value of its own.
template <class AtWave>
Symbol make_symbol(const TauGrid& grid, const AtWave& at_wave, double at_nyquist) {
  Symbol symbol(grid.planes, at_nyquist);
  for (Index k = 0; 2 * k < grid.planes; ++k) {
    symbol[k] = at_wave(static_cast<double>(k * grid.repeats));
    if (k > 0) symbol[grid.planes - k] = std::conj(symbol[k]);
  }
  return symbol;
}

/// Tabulates a function of d/dtau, which is zero on the Nyquist mode.
template <class OfDerivative>
Symbol derivative_symbol(const TauGrid& grid, const OfDerivative& of_derivative) {
  const auto at_wave = [&](double wave) -> std::complex<double> {
    return of_derivative(std::complex<double>(0, wave));
  };
  return make_symbol(grid, at_wave, at_wave(0).real());
}

/// `scale` times the inverse of 1 + `stiffness` d/dtau.
inline Symbol implicit_symbol(const TauGrid& grid, double stiffness, double scale) {
  return derivative_symbol(grid, [=](auto d) { return scale / (1.0 + stiffness * d); });
}

/// `scale` times the primitive with zero mean.
inline Symbol primitive_symbol(const TauGrid& grid, double scale) {
  return derivative_symbol(grid, [=](auto d) { return d == 0.0 ? d : scale / d; });
}

/// Multiplies the mean over tau by `mean`, and the rest by `fluctuation`.
inline Symbol projection_symbol(const TauGrid& grid, double mean, double fluctuation) {
  return make_symbol(
      grid, [=](double wave) { return wave == 0 ? mean : fluctuation; }, fluctuation);
}

/// out = S[base - weight * flux(source)], with the centred flux.
template <class Real>
struct Stage {
  RowRange rows;
  View<Real> out;
  LoadedSymbol symbol;
  View<const Real> base;
  bool averaged;  ///< Whether `base` enters as its four-point average; if not, it may be `out`.
  double weight;
  View<const Real> source;
  bool reflected;  ///< Whether `base` is subtracted from the result.
  const Direction* directions;
  RadialTable<Real> field;
  bool self_field;  ///< If not, the table is a straight line.
  /// If `out` has spans, the columns at a row's ends that stay below this are set to zero.
  double negligible = 0;
  /// [row][plane]. If given, the CPU sums the lines of `out` for `Measure` while they are in cache.
  LineSums* line_sums = nullptr;
};

template <class Real>
struct FilterTerm {
  LoadedSymbol symbol;
  View<const Real> input;
};

inline constexpr int most_terms = 4;

/// out = the sum of S[input] over the terms. `out` may be one of the inputs.
template <class Real>
struct Filter {
  View<Real> out;
  std::array<FilterTerm<Real>, most_terms> terms;
  int count;
};

}  // namespace strobeam
