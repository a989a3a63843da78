#include "models/channel/channel.hpp"

#include <algorithm>
#include <numbers>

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
        places_(*lattice_, curve, phase_step, coarseness),
        lenses_(*lattice_, curve, phase_step, coarseness, delta_reach),
        whole_{kicks_at(places_.all), lattice_->map(lattice_->end()), places_.stops} {}

  /// The lenses are found only if they are wanted.
  const Segment& whole(bool with_lenses) {
    if (with_lenses && !std::exchange(has_lenses_, true))
      whole_.lenses = lenses_.between({}, places_.all, lattice_->end());
    return whole_;
  }
  [[nodiscard]] markers::Motion::Load load() const {
    return {std::ssize(places_.all), lenses_.count(std::ssize(places_.all))};
  }
  [[nodiscard]] Index kicks_before(double s) const { return places_.kicks_before(s); }

  [[nodiscard]] Segment branch(double s) const {
    const Spot end = lattice_->spot(s);
    const std::vector<KickPlace> places = places_.of_branch(s);
    return {kicks_at(places),
            lattice_->map(end),
            {},
            lenses_.between(places_.last_before(s), places, end)};
  }

 private:
  [[nodiscard]] std::vector<markers::Kick> kicks_at(const std::vector<KickPlace>& places) const {
    std::vector<markers::Kick> kicks;
    kicks.reserve(places.size());
    for (const auto& [s, weight, lead] : places)
      kicks.push_back({lattice_->map(lattice_->spot(s)), weight, lead,
                       lattice_->stretches()[lattice_->stretch_at(s)].wall});
    return kicks;
  }

  std::shared_ptr<const Lattice> lattice_;
  KickPlaces places_;
  LensPlaces lenses_;
  bool has_lenses_ = false;
  Segment whole_;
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
