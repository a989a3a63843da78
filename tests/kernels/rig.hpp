// Random input for an operator, in a back end's memory and as the plain versions take it.
#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <random>

#include "backends/buffer.hpp"
#include "emulator.hpp"
#include "kernels/cpu/grid/line_shifter.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"
#include "kernels/cuda/grid/line_shifter.hpp"
#include "kernels/cuda/grid/tau_transform.hpp"
#include "kernels/cuda/team.hpp"
#include "kernels/plain.hpp"

namespace strobeam::testing {

template <class DeviceType, class RealType>
struct On {
  using Device = DeviceType;
  using Real = RealType;
  static constexpr double tolerance = sizeof(Real) == sizeof(double) ? 1e-11 : 2e-4;
};

using EveryBackEnd = ::testing::Types<On<cpu::Device, double>, On<cpu::Device, float>,
                                      On<cuda::Device, double>, On<cuda::Device, float>>;

/// Runs `body` on each instruction set, or with the emulator's threads in each order.
template <class Device, class Body>
void in_every_way(const Body& body) {
  for (const std::string& way : Device::is_host ? cpu::instruction_sets()
                                                : std::vector<std::string>{"forward", "reversed"}) {
    SCOPED_TRACE(way);
    cpu::use_instruction_set(way);
    emulator::reversed = way == "reversed";
    body();
  }
  cpu::use_instruction_set("");
  emulator::reversed = false;
}

template <class Device, class Real>
class Rig {
 public:
  /// `sheared` spaces the tables as the eighth-order operators need.
  explicit Rig(const Slab& slab, bool sheared = false, const DeviceOptions& options = {})
      : device(options),
        slab(slab),
        box{static_cast<int>(slab.n), static_cast<int>(slab.row_offset(0)),
            static_cast<int>(slab.row_offset(slab.rows)), slab.spacing, slab.mirrored},
        reach(slab.n + 96) {
    std::vector<Direction> all;
    for (Index l = 0; l < slab.planes; ++l) {
      const double tau = TauGrid{slab.planes}.tau(l);
      const double c = std::cos(tau);
      const double s = std::sin(tau);
      const plain::Angle& a = angles.emplace_back(plain::Angle{c, s, noise(),
                                                               !sheared                    ? 1
                                                               : std::abs(s) > std::abs(c) ? s
                                                                                           : c});
      all.push_back({a.c, a.s, a.tension, a.node_spacing});
    }
    directions = {device, all};
  }

  double noise() { return static_cast<float>(std::uniform_real_distribution<>(-1, 1)(random_)); }

  struct Field {
    View<Real> view;
    plain::Cells cells;
  };

  /// Noise in every row, and in the ghost rows `ghost` if it is given.
  Field field(std::optional<double> ghost = std::nullopt) {
    const Padding<Real> padding(slab);
    std::vector<Real> values(padding.size);
    const View<Real> host{values.data() + padding.origin, padding.row_stride, padding.plane_stride};
    for (Index row = -slab.ghosts; row < slab.rows + slab.ghosts; ++row) {
      for (Index l = 0; l < slab.planes; ++l) {
        std::generate_n(host.line(row, l), slab.n,
                        [&] { return ghost && slab.share(row) == 0 ? *ghost : noise(); });
      }
    }
    const View<Real> view{arrays_.emplace_back(device, values).data() + padding.origin,
                          padding.row_stride, padding.plane_stride};
    return {view, read(view)};
  }

  /// What the array holds now, with the padding beside each line.
  plain::Cells read(View<const Real> view) {
    const Padding<Real> padding(slab);
    const auto values = std::make_shared<std::vector<Real>>(padding.size);
    device.download(values->data(), view.origin - padding.origin, padding.size * sizeof(Real));
    return [values, padding, top = box.top, half = box.n / 2](int i, int l, int j) {
      return values->at(padding.origin + (i - top) * padding.row_stride + l * padding.plane_stride +
                        j + half);
    };
  }

  template <class T>
  struct Table {
    Buffer<Device, T> buffer;
    RadialTable<T> view;
    plain::Table values;
  };

  template <class T>
  Table<T> table(const plain::Table& of) {
    std::vector<T> values;
    for (int l = 0; l < slab.planes; ++l) {
      for (Index node = -reach; node <= reach; ++node) values.push_back(of(l, node));
    }
    Table<T> made{{device, values}};
    made.view = {made.buffer.data(), reach};
    made.values = read(made);
    return made;
  }

  template <class T>
  plain::Table read(const Table<T>& table) {
    return [values = table.buffer.download(device, table.buffer.size()), reach = reach](
               int l, int node) { return values.at(l * (2 * reach + 1) + reach + node); };
  }

  plain::Table zeros() {
    return [](int, int) { return 0; };
  }
  plain::Table noises() {
    return [this](int, int) { return noise(); };
  }

  /// That of a real operator.
  Symbol symbol() {
    Symbol made = make_symbol(
        TauGrid{slab.planes}, [&](double) { return std::complex(noise(), noise()); }, noise());
    made[0].imag(0);
    return made;
  }

  /// Compares the corners, which are where mistakes live, and random cells. The padding must be
  /// zero.
  void expect_cells(View<const Real> found, const plain::Cells& expected, double tolerance) {
    const plain::Cells cells = read(found);
    const auto pick = [&](int low, int high) {
      const int k = std::uniform_int_distribution<>(0, 3)(random_);
      return k == 0   ? low
             : k == 1 ? high - 1
                      : std::uniform_int_distribution<>(low, high - 1)(random_);
    };
    for (int count = 0; count < 120; ++count) {
      const int i = pick(box.top, box.bottom);
      const int l = pick(0, static_cast<int>(slab.planes));
      const int j = pick(-box.n / 2, box.n / 2);
      ASSERT_NEAR(cells(i, l, j), expected(i, l, j), tolerance)
          << "n " << box.n << " at " << i << " " << l << " " << j;
      ASSERT_EQ(cells(i, l, box.n / 2), 0);
      ASSERT_EQ(cells(i, l, -box.n / 2 - 1), 0);
    }
  }

  Device device;
  Slab slab;
  plain::Box box;
  Index reach;

 private:
  std::mt19937 random_{1};
  std::vector<Buffer<Device, Real>> arrays_;

 public:
  std::vector<plain::Angle> angles;
  Buffer<Device, Direction> directions;
};

}  // namespace strobeam::testing
