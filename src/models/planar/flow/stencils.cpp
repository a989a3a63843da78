// A symmetric stencil multiplies the wave k by a polynomial in s = sin^2(k h / 2), so it can be
// designed as a power series in s.
#include "models/planar/flow/engine.hpp"

#include <algorithm>
#include <vector>

#include "base/quadrature.hpp"

namespace strobeam::flow {
namespace {

using PowerSeries = std::vector<double>;

PowerSeries product(const PowerSeries& a, const PowerSeries& b, std::size_t terms) {
  PowerSeries result(terms);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size() && i + j < terms; ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

/// Undoes a cubic B-spline, whose transform is sinc^4, as closely at long waves as it can with
/// `zeros` zeros at the shortest.
FieldStencils::Stencil undo_spline(int zeros) {
  const std::size_t terms = FieldStencils::reach + 1 - zeros;
  PowerSeries inverse_sinc{1};  // asin(sqrt(s)) / sqrt(s)
  for (int k = 1; k <= FieldStencils::reach; ++k)
    inverse_sinc.push_back(inverse_sinc.back() * (2 * k - 1) * (2 * k - 1) / (2 * k * (2 * k + 1)));
  PowerSeries series{1};
  for (int k = 0; k < 4; ++k) series = product(series, inverse_sinc, terms);
  for (int k = 0; k < zeros; ++k) series = product(series, PowerSeries(terms, 1), terms);
  for (int k = 0; k < zeros; ++k) series = product(series, {1, -1}, series.size() + 1);

  // s itself is the stencil (-1, 2, -1) / 4.
  FieldStencils::Stencil stencil{};
  PowerSeries power{1};
  for (int k = 0; k <= FieldStencils::reach; ++k) {
    for (int j = 0; j <= 2 * k; ++j)
      stencil.at(FieldStencils::reach - k + j) += series[k] * power[j];
    power = product(power, {-0.25, 0.5, -0.25}, power.size() + 2);
  }
  return stencil;
}

}  // namespace

FieldStencils field_stencils() {
  // The deposit's shortest waves are mostly aliases, and the field has none left to fade.
  FieldStencils stencils{undo_spline(3), undo_spline(1), {}};
  std::ranges::copy(cell_quadrature(FieldStencils::integration_points), stencils.integrate.begin());
  return stencils;
}

}  // namespace strobeam::flow
