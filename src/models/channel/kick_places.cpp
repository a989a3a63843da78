#include "models/channel/kick_places.hpp"

#include <algorithm>
#include <numbers>

#include "base/fail.hpp"
#include "base/quadrature.hpp"
#include "base/time_keeper.hpp"

namespace strobeam::channel {
namespace {

constexpr double slack = 1e-9;

}  // namespace

void check_step(double period, double step) {
  if (period / step > 1.01 * most_kicks_in_a_period)
    refuse("flow.step makes more than {:g} kicks in a period, the limit; set it to {:.2g} or more",
           most_kicks_in_a_period, 1.1 * period / most_kicks_in_a_period);
}

KickPlaces::KickPlaces(const Lattice& lattice, const PhaseCurve& curve, double phase_step,
                       int coarseness)
    : lattice_(&lattice) {
  const std::vector<double> ends = ends_of_slices(curve.phase.back() / phase_step);
  for (std::size_t k = 1; k < ends.size(); ++k)
    add_slices(curve, ends[k - 1], ends[k], phase_step, coarseness);
}

Spot KickPlaces::last_before(double s) const {
  const Index kicks = kicks_before(s);
  return std::min(kicks > 0 ? lattice_->spot(all[kicks - 1].s) : Spot{}, lattice_->spot(s));
}

std::vector<KickPlace> KickPlaces::of_branch(double s) const {
  const Slice& slice = slice_at(s);
  std::vector<KickPlace> kicks;
  if (s - slack * lattice_->length() > slice.start) add_kicks(kicks, slice, s - slice.start);
  return kicks;
}

/// Gauss points gain their order only where the focusing is steady. So slices end where the
/// elements do, unless there are more of those than the beam needs kicks. They always end where
/// the neutralisation, the energy or the images change.
std::vector<double> KickPlaces::ends_of_slices(double kicks) const {
  const lattice::Stretches& stretches = lattice_->stretches();
  const auto thick =
      std::ranges::count_if(stretches, [](const lattice::Stretch& one) { return one.length > 0; });
  // Between bends and lenses they would take three times as many, and gain too little by that.
  const bool follows_elements =
      static_cast<double>(thick) * (lattice_->has_lenses() ? 2.5 : 1) <= kicks;
  std::vector<double> ends{0};
  for (std::size_t k = 0, last = lattice_->stretch_at(0); k < stretches.size(); ++k) {
    if (stretches[k].length == 0 || k == last) continue;
    const auto acts = [](const std::optional<markers::Wall>& wall) {
      return wall && wall->has_images;
    };
    const bool has_images = acts(stretches[k].wall) || acts(stretches[last].wall);
    if (follows_elements ||
        stretches[k].reference.kinetic_energy != stretches[last].reference.kinetic_energy ||
        stretches[k].charge_share != stretches[last].charge_share ||
        (has_images && stretches[k].wall != stretches[last].wall))
      ends.push_back(lattice_->starts()[k]);
    last = k;
  }
  ends.push_back(lattice_->length());
  return ends;
}

void KickPlaces::add_slices(const PhaseCurve& curve, double from, double to, double phase_step,
                            int coarseness) {
  const double first = curve.phase_at(from);
  const double last = curve.phase_at(to);
  // Even the shortest stretch has three kicks, so that its companions can have fewer.
  constexpr double most_kicks = 2e6;
  const double kicks =
      coarsened(std::clamp(steps_to_cover(last - first, phase_step), 3.0, most_kicks), coarseness);
  constexpr double most_gauss_points = 4;
  const double count = std::ceil(kicks / most_gauss_points);
  const auto points = static_cast<int>(count > 2 ? most_gauss_points : std::ceil(kicks / count));
  for (double k = 1, start = from; k <= count; ++k) {
    const double end = k < count ? curve.place_of(std::lerp(first, last, k / count)) : to;
    slices_.push_back({start, points, std::ssize(all)});
    add_kicks(all, slices_.back(), end - start);
    for (int point = 0; point < points; ++point)
      stop_if_strained(curve, std::lerp(start, end, (point + 1.0) / points),
                       slices_.back().kicks_before + point + 1);
    start = end;
  }
}

void KickPlaces::stop_if_strained(const PhaseCurve& curve, double s, Index kicks) {
  constexpr double most_strain = std::numbers::pi;
  const double strain = curve.strain_at(s);
  if (strain - strain_at_stop_ < most_strain || curve.strain.back() - strain < most_strain / 2)
    return;
  stops.push_back(kicks);
  strain_at_stop_ = strain;
}

auto KickPlaces::slice_at(double s) const -> const Slice& {
  return *std::prev(
      std::ranges::upper_bound(slices_, s + slack * lattice_->length(), {}, &Slice::start));
}

void KickPlaces::add_kicks(std::vector<KickPlace>& kicks, const Slice& slice, double length) const {
  static const std::array rules{gauss_rule(1), gauss_rule(2), gauss_rule(3), gauss_rule(4)};
  // Kicks at Gauss points leave the error c length^2 F^2 in the Hamiltonian (Laskar and Robutel,
  // Celest. Mech. Dyn. Astron. 80, 2001). These are the c.
  constexpr std::array leads{1.0 / 12, 0.011164549684630113, 0.005634593363122809,
                             0.003396775048208601};
  const double share =
      lattice_->stretches()[lattice_->stretch_at(slice.start + length / 2)].charge_share;
  for (const auto& [place, weight] : rules.at(slice.points - 1))
    kicks.push_back({slice.start + place * length, share * weight * length,
                     share * leads.at(slice.points - 1) * length * length});
}

}  // namespace strobeam::channel
