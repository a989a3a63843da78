#include "models/channel/channel.hpp"

#include <algorithm>
#include <numbers>

#include "base/quadrature.hpp"
#include "base/time_keeper.hpp"
#include "models/channel/lens_places.hpp"

namespace strobeam::channel {
namespace {

using markers::Segment;

/// The kicks of one period.
class PeriodKicks {
 public:
  PeriodKicks(std::shared_ptr<const Lattice> lattice, const PhaseCurve& curve, double phase_step,
              int coarseness, double delta_reach)
      : lattice_(std::move(lattice)),
        lenses_(*lattice_, curve, phase_step, coarseness, delta_reach) {
    const std::vector<double> ends = ends_of_slices(curve.phase.back() / phase_step);
    for (std::size_t k = 1; k < ends.size(); ++k)
      add_slices(curve, ends[k - 1], ends[k], phase_step, coarseness);
    whole_.to_end = lattice_->map(lattice_->end());
  }

  /// The lenses are found only if they are wanted.
  const Segment& whole(bool with_lenses) {
    if (with_lenses && !std::exchange(has_lenses_, true))
      whole_.lenses = lenses_.between({}, places_, lattice_->end());
    return whole_;
  }
  [[nodiscard]] markers::Motion::Load load() const {
    return {std::ssize(places_), lenses_.count(std::ssize(places_))};
  }
  [[nodiscard]] Index kicks_before(double s) const { return slice_at(s).kicks_before; }

  [[nodiscard]] Segment branch(double s) const {
    const Slice& slice = slice_at(s);
    const Spot end = lattice_->spot(s);
    Segment segment{{}, lattice_->map(end)};
    std::vector<double> places;
    if (s - slack * lattice_->length() > slice.start)
      add_kicks(segment, places, slice, s - slice.start);
    const Spot start =
        slice.kicks_before > 0 ? lattice_->spot(places_[slice.kicks_before - 1]) : Spot{};
    segment.lenses = lenses_.between(std::min(start, end), places, end);
    return segment;
  }

 private:
  static constexpr double slack = 1e-9;

  struct Slice {
    double start;
    int points;
    Index kicks_before;
  };

  /// Gauss points gain their order only where the focusing is steady. So slices end where the
  /// elements do, unless there are more of those than the beam needs kicks. They always end where
  /// the neutralisation or the images change.
  [[nodiscard]] std::vector<double> ends_of_slices(double kicks) const {
    const lattice::Stretches& all = lattice_->stretches();
    const auto thick =
        std::ranges::count_if(all, [](const lattice::Stretch& one) { return one.length > 0; });
    // Between bends and lenses they would take three times as many, and gain too little by that.
    const bool follows_elements =
        static_cast<double>(thick) * (lattice_->has_lenses() ? 2.5 : 1) <= kicks;
    std::vector<double> ends{0};
    for (std::size_t k = 0, last = lattice_->stretch_at(0); k < all.size(); ++k) {
      if (all[k].length == 0 || k == last) continue;
      const auto acts = [](const std::optional<markers::Wall>& wall) {
        return wall && wall->has_images;
      };
      const bool has_images = acts(all[k].wall) || acts(all[last].wall);
      if (follows_elements || all[k].charge_share != all[last].charge_share ||
          (has_images && all[k].wall != all[last].wall))
        ends.push_back(lattice_->starts()[k]);
      last = k;
    }
    ends.push_back(lattice_->length());
    return ends;
  }

  void add_slices(const PhaseCurve& curve, double from, double to, double phase_step,
                  int coarseness) {
    const double first = curve.phase_at(from);
    const double last = curve.phase_at(to);
    // Even the shortest stretch has three kicks, so that its companions can have fewer.
    constexpr double most_kicks = 2e6;
    const double kicks = coarsened(
        std::clamp(steps_to_cover(last - first, phase_step), 3.0, most_kicks), coarseness);
    constexpr double most_gauss_points = 4;
    const double count = std::ceil(kicks / most_gauss_points);
    const auto points = static_cast<int>(count > 2 ? most_gauss_points : std::ceil(kicks / count));
    for (double k = 1, start = from; k <= count; ++k) {
      const double end = k < count ? curve.place_of(std::lerp(first, last, k / count)) : to;
      slices_.push_back({start, points, std::ssize(whole_.kicks)});
      add_kicks(whole_, places_, slices_.back(), end - start);
      for (int point = 0; point < points; ++point)
        stop_if_strained(curve, std::lerp(start, end, (point + 1.0) / points),
                         slices_.back().kicks_before + point + 1);
      start = end;
    }
  }

  void stop_if_strained(const PhaseCurve& curve, double s, Index kicks) {
    constexpr double most_strain = std::numbers::pi;
    const double strain = curve.strain_at(s);
    if (strain - strain_at_stop_ < most_strain || curve.strain.back() - strain < most_strain / 2)
      return;
    whole_.stops.push_back(kicks);
    strain_at_stop_ = strain;
  }

  [[nodiscard]] const Slice& slice_at(double s) const {
    return *std::prev(
        std::ranges::upper_bound(slices_, s + slack * lattice_->length(), {}, &Slice::start));
  }

  void add_kicks(Segment& segment, std::vector<double>& places, const Slice& slice,
                 double length) const {
    static const std::array rules{gauss_rule(1), gauss_rule(2), gauss_rule(3), gauss_rule(4)};
    // Kicks at Gauss points leave the error c length^2 F^2 in the Hamiltonian (Laskar and Robutel,
    // Celest. Mech. Dyn. Astron. 80, 2001). These are the c.
    constexpr std::array leads{1.0 / 12, 0.011164549684630113, 0.005634593363122809,
                               0.003396775048208601};
    const double share =
        lattice_->stretches()[lattice_->stretch_at(slice.start + length / 2)].charge_share;
    for (const auto& [place, weight] : rules.at(slice.points - 1)) {
      places.push_back(slice.start + place * length);
      segment.kicks.push_back({lattice_->map(lattice_->spot(places.back())),
                               share * weight * length,
                               share * leads.at(slice.points - 1) * length * length,
                               lattice_->stretches()[lattice_->stretch_at(places.back())].wall});
    }
  }

  std::shared_ptr<const Lattice> lattice_;
  LensPlaces lenses_;
  bool has_lenses_ = false;
  std::vector<Slice> slices_;
  Segment whole_;
  std::vector<double> places_;  ///< Of its kicks.
  double strain_at_stop_ = 0;
};

class ChannelMotion final : public markers::Motion {
 public:
  ChannelMotion(const EnvelopeForecast& forecast, double step, int coarseness, bool with_lenses)
      : forecast_(forecast),
        phase_step_(forecast.first_phase * step / forecast.lattice->length()),
        coarseness_(coarseness),
        with_lenses_(with_lenses),
        envelope_(forecast.first),
        kicks_(next_kicks(0)),
        first_load_(kicks_.load()) {}

  [[nodiscard]] double step_length() const override { return forecast_.lattice->length(); }
  [[nodiscard]] Index pieces_in_a_step() const override { return first_load_.kicks; }
  Load load() override { return first_load_; }
  const Segment& step(Index number) override { return kicks_of(number).whole(with_lenses_); }

  [[nodiscard]] markers::Place last_place_before(double s) const override {
    const auto [periods, rest] = forecast_.lattice->in_periods(s);
    return {periods, rest > 0 ? kicks_of(periods).kicks_before(rest) : 0};
  }

  [[nodiscard]] Segment branch(double s) const override {
    const auto [periods, rest] = forecast_.lattice->in_periods(s);
    return rest > 0 ? kicks_of(periods).branch(rest) : Segment{};
  }

 private:
  /// The envelope must be at the period's start.
  [[nodiscard]] PeriodKicks next_kicks(Index period) const {
    const auto lattice = forecast_.beamline->lattice(period);
    return {lattice, forecast_.steady ? *forecast_.steady : PhaseCurve(envelope_.advance(*lattice)),
            phase_step_, coarseness_, forecast_.delta_reach};
  }

  PeriodKicks& kicks_of(Index period) const {
    if (period == period_ || (forecast_.steady && !forecast_.beamline->varies())) return kicks_;
    if (period < period_) std::tie(envelope_, period_) = std::pair{forecast_.first, -1};
    while (++period_ < period) {
      if (!forecast_.steady) envelope_.advance(*forecast_.beamline->lattice(period_));
    }
    return kicks_ = next_kicks(period);
  }

  const EnvelopeForecast& forecast_;
  double phase_step_;
  int coarseness_;
  bool with_lenses_;
  // The period that was last asked for, and the envelope at its end.
  mutable AdaptiveEnvelope envelope_;
  mutable PeriodKicks kicks_;
  mutable Index period_ = 0;
  Load first_load_;
};

}  // namespace

std::unique_ptr<markers::Motion> channel_motion(const EnvelopeForecast& forecast, double step,
                                                int coarseness, bool with_lenses) {
  return std::make_unique<ChannelMotion>(forecast, step, coarseness, with_lenses);
}

}  // namespace strobeam::channel
