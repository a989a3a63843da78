#include "models/planar/beam/sampled_beam.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

namespace strobeam {
namespace {

constexpr Index widest = 12;

struct Stencil {
  Index first = 0;
  Index count = 0;
  std::array<double, widest> weights{};
};

class SampledAxis {
 public:
  explicit SampledAxis(std::vector<double> nodes) : nodes_(std::move(nodes)) {
    // Wide stencils oscillate on uneven nodes.
    const double mean = (nodes_.back() - nodes_.front()) / static_cast<double>(size() - 1);
    for (Index k = 1; k < size(); ++k) {
      if (std::abs(nodes_[k] - nodes_[k - 1] - mean) > 0.01 * mean) points_ = 6;
    }
    for (Index cell = 0; cell + 1 < size(); ++cell) cells_.push_back(denominators(cell));
  }

  [[nodiscard]] Index size() const { return std::ssize(nodes_); }

  [[nodiscard]] Stencil at(double x) const {
    const double rounding = 1e-9 * (nodes_.back() - nodes_.front());
    if (x < nodes_.front() - rounding || x > nodes_.back() + rounding) return {};
    const Index above = std::ranges::upper_bound(nodes_, x) - nodes_.begin();
    Stencil stencil = cells_[std::clamp<Index>(above - 1, 0, size() - 2)];
    double below = 1;
    double beyond = 1;
    for (Index a = 0, b = stencil.count - 1; b >= 0; ++a, --b) {
      stencil.weights[a] *= below;
      stencil.weights[b] *= beyond;
      below *= x - nodes_[stencil.first + a];
      beyond *= x - nodes_[stencil.first + b];
    }
    return stencil;
  }

 private:
  /// Stencils stay centred, so they narrow towards the edges.
  [[nodiscard]] Stencil denominators(Index cell) const {
    const Index half = std::min({points_ / 2, cell + 1, size() - 1 - cell});
    Stencil stencil{cell + 1 - half, 2 * half};
    for (Index a = 0; a < stencil.count; ++a) {
      stencil.weights[a] = 1;
      for (Index b = 0; b < stencil.count; ++b) {
        if (b != a) stencil.weights[a] /= nodes_[stencil.first + a] - nodes_[stencil.first + b];
      }
    }
    return stencil;
  }

  std::vector<double> nodes_;
  Index points_ = widest;
  std::vector<Stencil> cells_;
};

struct Interpolant {
  SampledAxis r;
  SampledAxis v;
  std::vector<double> f;
  Index mirrored_rows;  ///< Come before those of `f`, and are read from their images in it.

  [[nodiscard]] double at(double radius, double velocity) const {
    const Stencil down = r.at(radius);
    const Stencil across = v.at(velocity);
    const Stencil back = down.first < mirrored_rows ? v.at(-velocity) : Stencil{};
    double sum = 0;
    for (Index a = 0; a < down.count; ++a) {
      const Index row = down.first + a;
      const Stencil& along = row < mirrored_rows ? back : across;
      const Index stored = (row < mirrored_rows ? r.size() - 1 - row : row) - mirrored_rows;
      const double* values = &f[stored * v.size() + along.first];
      for (Index b = 0; b < along.count; ++b) sum += down.weights[a] * along.weights[b] * values[b];
    }
    return sum;
  }
};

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

Beam interpolated(SampledBeam samples) {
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
  const auto data = std::make_shared<const Interpolant>(
      Interpolant{SampledAxis(std::move(r)), SampledAxis(std::move(samples.v)),
                  std::move(samples.f), mirrored_rows});
  if (!half) return [data](double radius, double v) { return data->at(radius, v); };
  return [data](double radius, double v) {
    if (radius == 0) return (data->at(0, v) + data->at(0, -v)) / 2;
    return radius > 0 ? data->at(radius, v) : data->at(-radius, -v);
  };
}

}  // namespace strobeam
