#include "model/sampled_beam.hpp"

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

class Axis {
 public:
  explicit Axis(std::vector<double> nodes) : nodes_(std::move(nodes)) {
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
  Axis r;
  Axis v;
  std::vector<double> f;
};

template <class Where>
double share_where(const SampledBeam& beam, const Where& where) {
  double peak = 0;
  double found = 0;
  for (std::size_t i = 0; i < beam.r.size(); ++i) {
    for (std::size_t j = 0; j < beam.v.size(); ++j) {
      const double size = std::abs(beam.f[i * beam.v.size() + j]);
      peak = std::max(peak, size);
      if (where(i, j)) found = std::max(found, size);
    }
  }
  return peak > 0 ? found / peak : 0;
}

}  // namespace

double SampledBeam::edge_share() const {
  return share_where(*this, [&](std::size_t i, std::size_t j) {
    return i == 0 || j == 0 || i + 1 == r.size() || j + 1 == v.size();
  });
}

double SampledBeam::share_outside(double half_width) const {
  return share_where(*this, [&](std::size_t i, std::size_t j) {
    return std::abs(r[i]) > half_width || std::abs(v[j]) > half_width;
  });
}

Beam interpolated(SampledBeam samples) {
  const auto data = std::make_shared<const Interpolant>(
      Interpolant{Axis(std::move(samples.r)), Axis(std::move(samples.v)), std::move(samples.f)});
  return [data](double r, double v) {
    const Stencil down = data->r.at(r);
    const Stencil across = data->v.at(v);
    double sum = 0;
    for (Index a = 0; a < down.count; ++a) {
      const double* row = &data->f[(down.first + a) * data->v.size() + across.first];
      for (Index b = 0; b < across.count; ++b) sum += down.weights[a] * across.weights[b] * row[b];
    }
    return sum;
  };
}

}  // namespace strobeam
