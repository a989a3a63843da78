#pragma once

#include <cmath>

#include "kernels/common/grid/line_shift.hpp"
#include "models/planar/grid/parts/field.hpp"

namespace strobeam {

/// Moves an array f(r, v) along its axes, by Fourier shifts in a periodic box.
template <class Device, class Real>
class FourierShifts {
 public:
  FourierShifts(Domain<Device, Real>& domain, const Problem& problem)
      : domain_(domain),
        field_(domain, problem, FieldRule::laboratory),
        shifter_(domain.device, domain.slab),
        transposed_(domain.slab),
        amounts_(ShiftList::capacity) {}

  /// Shifts f along v and r in turn, first and last along v. A shift along v is by its shear times
  /// r plus its kick times the self field; one along r is by its shear times v. The amounts are
  /// handed over apart from the shifts, so that one graph serves every step.
  void alternate(View<Real> f, const ShiftList& list, typename Device::Graph& graph) {
    for_each(domain_.device, {1, 1, list.count}, StoreShifts{list, amounts_.data()});
    domain_.replay(graph, [&] {
      for (int k = 0; k < list.count; ++k) {
        if (k % 2 == 1) {
          shift_r(f, k);
          continue;
        }
        if (list.shifts.at(k).kick != 0) field_.update(f);
        shift_lines(f, k);
      }
    });
  }

  /// In small turns, because a large shear would carry the beam round the periodic box.
  void rotate(View<Real> f, double angle) {
    constexpr double largest_turn = 0.2;
    const int pieces = static_cast<int>(std::ceil(std::abs(angle) / largest_turn));
    typename Device::Graph graph;
    for (int piece = 0; piece < pieces; ++piece) {
      const Shift along_v{-std::tan(angle / pieces / 2)};
      alternate(f, {{along_v, {std::sin(angle / pieces)}, along_v}, 3}, graph);
    }
  }

 private:
  void shift_lines(View<Real> f, int k) {
    shifter_.apply({domain_.slab, f, amounts_.data() + k, field_.table()});
  }

  void shift_r(View<Real> f, int k) {
    apply(domain_.device, Transpose<Real>{domain_.slab, f, transposed_});
    shift_lines(transposed_, k);
    apply(domain_.device, Transpose<Real>{domain_.slab, transposed_, f});
  }

  Domain<Device, Real>& domain_;
  Field<Device, Real> field_;
  typename Device::template LineShifter<Real> shifter_;
  Array<Device, Real> transposed_;
  Buffer<Device, Shift> amounts_;
};

/// The shift along v by a tension and the self field over `radians`, with a further `shear`.
inline Shift kick_by(const FastClock& clock, double tension, double radians, double shear) {
  const double impulse = radians * clock.epsilon;
  return {shear + impulse * tension, impulse};
}

}  // namespace strobeam
