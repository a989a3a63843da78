#pragma once

#include <deque>

#include "backends/buffer.hpp"
#include "checks/trial.hpp"
#include "kernels/common/grid/tau.hpp"

namespace strobeam::checks {

/// Inputs for the operators of a grid, in a back end's memory. They last as long as it does.
template <class Device, class Real>
class NoisySlab {
 public:
  NoisySlab(const Slab& of, const DeviceOptions& options) : device(options), slab(of) {}

  Device device;
  Slab slab;
  Noise noise;

  template <class T>
  T* placed(const std::vector<T>& values) {
    auto* own = static_cast<T*>(memory_.emplace_back(std::ssize(values) * Index{sizeof(T)}).data());
    device.upload(own, values.data(), values.size() * sizeof(T));
    return own;
  }

  /// Its ghost rows are zero.
  View<Real> field() {
    const Padding<Real> padding(slab);
    std::vector<Real> values(padding.size);
    View<Real> view{values.data() + padding.origin, padding.row_stride, padding.plane_stride};
    for (Index line = 0; line < slab.rows * slab.planes; ++line) {
      std::generate_n(view.line(line / slab.planes, line % slab.planes), slab.n,
                      [&] { return static_cast<Real>(noise()); });
    }
    view.origin = placed(values) + padding.origin;
    return view;
  }

  /// A rough one would amplify the rounding of r.
  template <class T>
  RadialTable<T> table(double height) {
    const Index reach = slab.n + 96;
    std::vector<T> values(slab.planes * (2 * reach + 1));
    for (Index k = 0; k < std::ssize(values); ++k)
      values[k] = static_cast<T>(height * std::sin(slab.spacing * static_cast<double>(k)));
    return {placed(values), reach};
  }

  /// `sheared` spaces the tables as the operators of eighth order need.
  const Direction* directions(bool sheared) {
    std::vector<Direction> all;
    for (Index l = 0; l < slab.planes; ++l) {
      const double tau = TauGrid{slab.planes}.tau(l);
      Direction& along = all.emplace_back(Direction{std::cos(tau), std::sin(tau), noise()});
      if (sheared) along.node_spacing = along.along_rows() ? along.sine : along.cosine;
    }
    return placed(all);
  }

  /// `T` is a number, or a struct of doubles.
  template <class T>
  std::vector<double> read(const T* values, Index count) {
    using Number = std::conditional_t<std::is_same_v<T, float>, float, double>;
    std::vector<Number> own(count * sizeof(T) / sizeof(Number));
    device.download(own.data(), values, count * sizeof(T));
    return {own.begin(), own.end()};
  }
  /// With its padding and ghosts.
  std::vector<double> read(View<Real> view) {
    const Padding<Real> padding(slab);
    return read(view.origin - padding.origin, padding.size);
  }
  /// Within so many nodes of the axis.
  template <class T>
  std::vector<double> read(RadialTable<T> table, Index reach) {
    std::vector<double> all;
    for (Index l = 0; l < slab.planes; ++l)
      append(all, read(table.centre(l) - reach, 2 * reach + 1));
    return all;
  }

 private:
  std::deque<typename Device::Memory> memory_;
};

}  // namespace strobeam::checks
