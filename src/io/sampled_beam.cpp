#include "io/sampled_beam.hpp"

#include <algorithm>
#include <cmath>

namespace strobeam {
namespace {

/// Stencils stay centred, so they narrow towards the edges.
std::vector<SampleStencil> stencils_of(const std::vector<double>& nodes) {
  const Index size = std::ssize(nodes);
  // Wide stencils oscillate on uneven nodes.
  const double mean = (nodes.back() - nodes.front()) / static_cast<double>(size - 1);
  Index points = SampleStencil::widest;
  for (Index k = 1; k < size; ++k) {
    if (std::abs(nodes[k] - nodes[k - 1] - mean) > 0.01 * mean) points = 6;
  }
  std::vector<SampleStencil> cells;
  for (Index cell = 0; cell + 1 < size; ++cell) {
    const Index half = std::min({points / 2, cell + 1, size - 1 - cell});
    SampleStencil& stencil = cells.emplace_back(SampleStencil{cell + 1 - half, 2 * half});
    for (Index a = 0; a < stencil.count; ++a) {
      stencil.weights[a] = 1;
      for (Index b = 0; b < stencil.count; ++b) {
        if (b != a) stencil.weights[a] /= nodes[stencil.first + a] - nodes[stencil.first + b];
      }
    }
  }
  return cells;
}

/// Coordinates in single precision, or summed from steps, miss zero by about this share of a cell.
constexpr double zero_in_cells = 1e-4;

bool is_on_negative_side(const SampledBeam& beam) {
  return beam.r.back() <= zero_in_cells * (beam.r.back() - beam.r.end()[-2]);
}

/// Takes a half plane to the positive side, by the same symmetry that completes it.
void turn_over(SampledBeam& beam) {
  for (std::vector<double>* axis : {&beam.r, &beam.v}) {
    std::ranges::reverse(*axis);
    for (double& x : *axis) x = -x;
  }
  std::ranges::reverse(beam.f);
}

}  // namespace

bool SampledBeam::is_half_plane() const {
  return r[0] >= -zero_in_cells * (r[1] - r[0]) || is_on_negative_side(*this);
}

bool SampledBeam::meets_axis() const {
  if (!is_half_plane()) return false;
  return is_on_negative_side(*this) ? -r.back() < 1.01 * (r.back() - r.end()[-2])
                                    : r[0] < 1.01 * (r[1] - r[0]);
}

double SampledBeam::edge_share() const {
  const std::size_t axis = !meets_axis() ? r.size() : is_on_negative_side(*this) ? r.size() - 1 : 0;
  double peak = 0;
  double found = 0;
  for (std::size_t i = 0; i < r.size(); ++i) {
    for (std::size_t j = 0; j < v.size(); ++j) {
      const double size = std::abs(f[i * v.size() + j]);
      peak = std::max(peak, size);
      if (((i == 0 || i + 1 == r.size()) && i != axis) || j == 0 || j + 1 == v.size())
        found = std::max(found, size);
    }
  }
  return peak > 0 ? found / peak : 0;
}

InterpolatedBeam::InterpolatedBeam(SampledBeam samples) {
  const bool half = samples.is_half_plane();
  if (half && is_on_negative_side(samples)) turn_over(samples);
  // With the mirror image joined on, the stencils keep their order across the axis.
  std::vector<double> r;
  if (samples.meets_axis()) {
    const double zero = zero_in_cells * (samples.r[1] - samples.r[0]);
    for (auto node = samples.r.rbegin(); node != samples.r.rend() && *node > zero; ++node)
      r.push_back(-*node);
  }
  const Index mirrored_rows = std::ssize(r);
  r.insert(r.end(), samples.r.begin(), samples.r.end());
  samples.r = std::move(r);
  auto down = stencils_of(samples.r);
  auto across = stencils_of(samples.v);
  data_ = std::make_shared<const Data>(
      Data{std::move(samples), std::move(down), std::move(across), mirrored_rows, half});
  on_host_ = placed([](const auto& values) { return values.data(); });
}

}  // namespace strobeam
