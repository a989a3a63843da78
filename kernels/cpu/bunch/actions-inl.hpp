// A stage's actions on one group of a bunch, with a marker in each lane. Highway compiles it once
// per instruction set, hence the toggle.
#if defined(STROBEAM_BUNCH_ACTIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_BUNCH_ACTIONS_INL
#undef STROBEAM_BUNCH_ACTIONS_INL
#else
#define STROBEAM_BUNCH_ACTIONS_INL
#endif

#include <utility>

#include "kernels/common/bunch/formulas.hpp"
#include "kernels/cpu/markers/actions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

#include "kernels/common/bunch/laws.inl"

struct WithRoots : AsLanes<double> {
  static HWY_INLINE Vector<double> root(Vector<double> value) { return hn::Sqrt(value); }
  static HWY_INLINE Vector<double> nearest(Vector<double> value) { return hn::Round(value); }
};

/// For one vector of markers. `momenta` holds each marker's delta, then its m, and then its
/// slowness.
HWY_INLINE void find_momenta(double beta_squared, const double* HWY_RESTRICT group,
                             double* HWY_RESTRICT momenta) {
  BunchMarker<Vector<double>> marker;
  marker.u[5] = load(group + 5 * group_size);
  BunchLaws::find_momentum(beta_squared, marker, WithRoots());
  store(marker.delta, momenta);
  store(marker.m, momenta + group_size);
  store(marker.slowness, momenta + 2 * group_size);
}

/// The compiler drops the loads and stores of what a law leaves alone.
template <bunch::Law Its>
HWY_NOINLINE HWY_FLATTEN void follow_law(const bunch::Action& HWY_RESTRICT action,
                                         const double* HWY_RESTRICT momenta,
                                         double* HWY_RESTRICT group) {
  for (Index k = 0; k < group_size; k += lanes<double>) {
    BunchMarker<Vector<double>> marker;
#pragma GCC unroll 6
    for (int a = 0; a < bunch::coordinates; ++a) marker.u[a] = load(group + a * group_size + k);
    marker.delta = load(momenta + k);
    marker.m = load(momenta + group_size + k);
    marker.slowness = load(momenta + 2 * group_size + k);
    BunchLaws::act(Its, action, marker, WithRoots());
#pragma GCC unroll 6
    for (int a = 0; a < bunch::coordinates; ++a) store(marker.u[a], group + a * group_size + k);
  }
}

template <int Number = 0>
HWY_INLINE void follow_any_law(const bunch::Action& action, const double* momenta, double* group) {
  constexpr auto law = static_cast<bunch::Law>(Number);
  if (action.law == law) return follow_law<law>(action, momenta, group);
  if constexpr (law != bunch::Law::gap) follow_any_law<Number + 1>(action, momenta, group);
}

/// Returns whether any marker may have been lost. Those near the wall are judged one by one.
HWY_INLINE bool pass_aperture(const bunch::Action& aperture, const double* deltas, double* group,
                              std::int64_t* lost) {
  const auto nearly_one = splat<double>(0.9999);
  auto within = nearly_one == nearly_one;
  for (Index k = 0; k < group_size; k += lanes<double>) {
    const auto scaled = [&](Index term) HWY_ATTR {
      return splat<double>(aperture.terms[term]) * load(group + term % 2 * 2 * group_size + k);
    };
    const auto farthest = hn::Max(hn::Abs(scaled(0)), hn::Abs(scaled(1)));
    within = hn::And(within, hn::And(farthest < nearly_one,
                                     scaled(2) * scaled(2) + scaled(3) * scaled(3) < nearly_one));
  }
  if (hn::AllTrue(Tag<double>(), within)) return false;
  for (Index k = 0; k < group_size; ++k) {
    bunch::Point u{};
    for (int a = 0; a < bunch::coordinates; ++a) u[a] = group[a * group_size + k];
    bunch::meet_aperture(aperture, u.data(), deltas[k], group[bunch::charge_offset + k], lost);
    for (int a = 0; a < bunch::coordinates; ++a) group[a * group_size + k] = u[a];
  }
  return true;
}

HWY_INLINE void follow_stage(const bunch::Stage& stage, const bunch::Action* actions, double* group,
                             double* momenta, bool knows_momenta, std::int64_t* lost) {
  for (Index n = stage.first_action; n < stage.first_action + stage.action_count; ++n) {
    const bunch::Action& action = actions[n];
    if (bunch::needs_momentum(action.law) && !std::exchange(knows_momenta, true)) {
      for (Index k = 0; k < group_size; k += lanes<double>)
        find_momenta(action.beta_squared, group + k, momenta + k);
    }
    if (action.law == bunch::Law::aperture) {
      knows_momenta = !pass_aperture(action, momenta, group,
                                     lost != nullptr ? lost + n * markers::loss_bins : nullptr);
    } else {
      follow_any_law(action, momenta, group);
      knows_momenta = knows_momenta && !bunch::changes_energy(action.law);
    }
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
