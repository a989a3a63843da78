// A pass's actions on one group, with a marker in each lane. Highway compiles it once per
// instruction set, hence the toggle.
#if defined(STROBEAM_ACTIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_ACTIONS_INL
#undef STROBEAM_ACTIONS_INL
#else
#define STROBEAM_ACTIONS_INL
#endif

#include "kernels/common/markers/formulas.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

using markers::Action, markers::coordinates, markers::group_size, markers::Law;

#include "kernels/common/markers/laws.inl"

template <class T, Index Count = 1>
struct alignas(64) ForGroup : std::array<T, Count * group_size> {};

template <class Real>
struct AsLanes {
  HWY_INLINE Vector<Real> operator()(Real value) const { return splat<Real>(value); }
};

template <int Stride, bool Couples, class Real>
HWY_INLINE void to_own_frame(const Action<Real>& action, const Real* HWY_RESTRICT deltas,
                             const Real* HWY_RESTRICT group, Real* HWY_RESTRICT local) {
  const AsLanes<Real> of;
  for (int plane = 0; plane < coordinates; plane += 2) {
    for (Index k = 0; k < group_size; k += lanes<Real>) {
      for (int a = plane; a < plane + 2; a += Stride) {
        const auto& row = action.rows[a];
        auto sum = hn::MulAdd(of(row[coordinates]), load(deltas + k), of(row[coordinates + 1]));
        for (int b = 0; b < (Couples ? coordinates : 2); ++b) {
          const int from = Couples ? b : plane + b;
          sum = hn::MulAdd(of(row[from]), load(group + from * group_size + k), sum);
        }
        store(sum, local + a * group_size + k);
      }
    }
  }
}

/// `deltas` holds delta, and then 1 / (1 + delta). Each of the loops is short, so that its
/// constants stay in registers and its turns overlap.
template <Law Its, bool Couples, class Real>
HWY_NOINLINE void act_by_law(const Action<Real>& action, const Real* HWY_RESTRICT deltas,
                             Real* HWY_RESTRICT group) {
  using V = Vector<Real>;
  const AsLanes<Real> of;
  // A multipole reads only the positions, and changes only the momenta.
  constexpr int stride = Its == Law::multipole ? 2 : 1;
  ForGroup<Real, coordinates> local;
  to_own_frame<stride, Couples>(action, deltas, group, local.data());
  for (Index k = 0; k < group_size; k += lanes<Real>) {
    V z[coordinates];       // NOLINT(modernize-avoid-c-arrays)
    V change[coordinates];  // NOLINT(modernize-avoid-c-arrays)
    for (int a = 0; a < coordinates; ++a)
      z[a] = a % stride == 0 ? load(&local[a * group_size + k]) : of(0);
    Laws::change_by<Couples>(Its, action, z, load(deltas + k), load(deltas + group_size + k),
                             change, of);
    for (int a = stride - 1; a < coordinates; a += stride)
      store(change[a] - of(action.of_orbit[a]), &local[a * group_size + k]);
  }
  for (int plane = 0; plane < coordinates; plane += 2) {
    for (Index k = 0; k < group_size; k += lanes<Real>) {
      for (int a = plane; a < plane + 2; ++a) {
        V sum = load(group + a * group_size + k);
        for (int b = stride - 1; b < (Couples ? coordinates : 2); b += stride) {
          const int from = Couples ? b : plane + b;
          sum = hn::MulAdd(of(action.pushes[a][from]), load(&local[from * group_size + k]), sum);
        }
        store(sum, group + a * group_size + k);
      }
    }
  }
}

template <bool Couples, class Real>
HWY_INLINE void act_forward(const Action<Real>& action, const Real* deltas, Real* group) {
  switch (action.law) {
    case Law::multipole:
      return act_by_law<Law::multipole, Couples>(action, deltas, group);
    case Law::arc:
      return act_by_law<Law::arc, Couples>(action, deltas, group);
    case Law::face:
      return act_by_law<Law::face, Couples>(action, deltas, group);
    case Law::chromatic:
      return act_by_law<Law::chromatic, Couples>(action, deltas, group);
    case Law::aperture:
      return;
  }
}

/// Whether every marker is well within an aperture. Most groups are, so this is all that most cost.
template <bool Couples, class Real>
HWY_INLINE bool are_within(const Action<Real>& aperture, const Real* deltas, const Real* group) {
  const AsLanes<Real> of;
  const auto along = [&](int a, Index k) HWY_ATTR {
    const auto& row = aperture.rows[a];
    auto sum = hn::MulAdd(of(row[coordinates]), load(deltas + k), of(row[coordinates + 1]));
    for (int b = Couples ? 0 : a; b < (Couples ? coordinates : a + 2); ++b)
      sum = hn::MulAdd(of(row[b]), load(group + b * group_size + k), sum);
    return sum * sum;
  };
  const auto squared = [&](int term)
                           HWY_ATTR { return of(aperture.terms[term] * aperture.terms[term]); };
  auto widest = of(0);
  auto highest = of(0);
  auto within = widest == highest;
  const auto nearly_one = of(Real(0.9999));  // The markers near the wall are judged one by one.
  for (Index k = 0; k < group_size; k += lanes<Real>) {
    const auto x = along(0, k);
    const auto y = along(2, k);
    widest = hn::Max(widest, x);
    highest = hn::Max(highest, y);
    within = hn::And(within, hn::MulAdd(squared(2), x, squared(3) * y) < nearly_one);
  }
  return hn::AllTrue(Tag<Real>(), hn::And(within, hn::Max(widest * squared(0),
                                                          highest * squared(1)) < nearly_one));
}

template <class Real>
HWY_NOINLINE void meet_aperture(const markers::PushAndDeposit<Real>& op, int number,
                                const Real* deltas, Real* group) {
  const Action<Real>& aperture = op.actions[number];
  if (aperture.couples ? are_within<true>(aperture, deltas, group)
                       : are_within<false>(aperture, deltas, group))
    return;
  for (Index k = 0; k < group_size; ++k) {
    markers::Point<Real> xi{};
    for (int a = 0; a < coordinates; ++a) xi[a] = group[a * group_size + k];
    markers::meet_aperture(
        aperture, xi, deltas[k], group[op.markers.charge_offset() + k],
        op.lost != nullptr ? op.lost + Index{number} * markers::loss_bins : nullptr);
    for (int a = 0; a < coordinates; ++a) group[a * group_size + k] = xi[a];
  }
}

/// It is rare, and so takes one marker at a time.
template <class Real>
HWY_NOINLINE void act_backward(const Action<Real>& action, const Real* deltas, Real* group) {
  for (Index k = 0; k < group_size; ++k) {
    markers::Point<Real> xi{};
    for (int a = 0; a < coordinates; ++a) xi[a] = group[a * group_size + k];
    markers::act_on_marker(action, xi, deltas[k]);
    for (int a = 0; a < coordinates; ++a) group[a * group_size + k] = xi[a];
  }
}

template <class Real>
HWY_INLINE void act_on_group(const markers::PushAndDeposit<Real>& op, Real* group) {
  const bool has_delta = op.markers.has_delta;
  const auto one = splat<Real>(1);
  ForGroup<Real, 2> deltas;
  for (Index k = 0; k < group_size; k += lanes<Real>) {
    const auto delta = has_delta ? load(group + coordinates * group_size + k) : splat<Real>(0);
    store(delta, &deltas[k]);
    store(has_delta ? one / (one + delta) : one, &deltas[group_size + k]);
  }
  for (int n = 0; n < op.action_count; ++n) {
    const Action<Real>& action = op.actions[n];
    if (action.law == Law::chromatic && !has_delta) continue;
    if (action.law == Law::aperture) {
      meet_aperture(op, n, deltas.data(), group);
    } else if (action.backward) {
      act_backward(action, deltas.data(), group);
    } else if (action.couples) {
      act_forward<true>(action, deltas.data(), group);
    } else {
      act_forward<false>(action, deltas.data(), group);
    }
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
