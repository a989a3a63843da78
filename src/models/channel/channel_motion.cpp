#include "models/channel/channel.hpp"

#include <algorithm>
#include <numbers>

#include "base/quadrature.hpp"
#include "base/time_keeper.hpp"

namespace strobeam::channel {
namespace {

using markers::Segment;

/// The kicks of one period.
class PeriodKicks {
 public:
  PeriodKicks(const Lattice& lattice, const PhaseCurve& curve, double phase_step, int coarseness)
      : lattice_(&lattice) {
    // Gauss points gain their order only where the focusing is steady. So slices end where the
    // elements do, unless there are more of those than the beam needs kicks.
    const bool follows_elements =
        static_cast<double>(lattice.elements().size()) <= curve.phase.back() / phase_step;
    const auto ends = follows_elements ? lattice.starts() : std::vector{0.0, lattice.length()};
    for (std::size_t k = 1; k < ends.size(); ++k)
      add_slices(curve, ends[k - 1], ends[k], phase_step, coarseness);
    whole_.to_end = {lattice.map(lattice.length())};
    add_lenses(whole_, places_, 0, INFINITY);
  }

  [[nodiscard]] const Segment& whole() const { return whole_; }
  [[nodiscard]] Index kicks_before(double s) const { return slice_at(s).kicks_before; }

  [[nodiscard]] Segment branch(double s) const {
    const Slice& slice = slice_at(s);
    Segment segment{{}, {lattice_->map(s)}};
    std::vector<double> places;
    const double end = s - slack * lattice_->length();
    if (end > slice.start) add_kicks(segment, places, slice, s - slice.start);
    add_lenses(segment, places, slice.kicks_before > 0 ? places_[slice.kicks_before - 1] : 0, end);
    return segment;
  }

 private:
  static constexpr double slack = 1e-12;

  struct Slice {
    double start;
    int points;
    Index kicks_before;
  };

  void add_slices(const PhaseCurve& curve, double from, double to, double phase_step,
                  int coarseness) {
    const double first = curve.phase_at(from);
    const double last = curve.phase_at(to);
    // Even the shortest stretch has three kicks, so that its companions can have fewer.
    constexpr double most_kicks = 2e6;
    double kicks = std::clamp(steps_to_cover(last - first, phase_step), 3.0, most_kicks);
    for (int level = 0; level < coarseness; ++level) kicks = std::floor(kicks / 1.4 + 0.3);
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

  /// Those in [from, to), among kicks that lie at `places`.
  void add_lenses(Segment& segment, const std::vector<double>& places, double from,
                  double to) const {
    for (const auto& [s, multipole] : lattice_->lenses()) {
      if (s < from || s >= to) continue;
      markers::Lens lens;
      for (const auto& term : multipole | std::views::drop(2))
        lens.terms.insert(lens.terms.end(), {term.real(), term.imag()});
      segment.lenses.push_back(
          {std::ranges::upper_bound(places, s) - places.begin(), {lattice_->map(s)}, lens});
    }
  }

  void add_kicks(Segment& segment, std::vector<double>& places, const Slice& slice,
                 double length) const {
    static const std::array rules{gauss_rule(1), gauss_rule(2), gauss_rule(3), gauss_rule(4)};
    // Kicks at Gauss points leave the error c length^2 F^2 in the Hamiltonian (Laskar and Robutel,
    // Celest. Mech. Dyn. Astron. 80, 2001). These are the c.
    constexpr std::array leads{1.0 / 12, 0.011164549684630113, 0.005634593363122809,
                               0.003396775048208601};
    for (const auto& [place, weight] : rules.at(slice.points - 1)) {
      places.push_back(slice.start + place * length);
      segment.kicks.push_back({{lattice_->map(places.back())},
                               weight * length,
                               leads.at(slice.points - 1) * length * length});
    }
  }

  const Lattice* lattice_;
  std::vector<Slice> slices_;
  Segment whole_;
  std::vector<double> places_;  ///< Of its kicks.
  double strain_at_stop_ = 0;
};

class ChannelMotion final : public markers::Motion {
 public:
  ChannelMotion(const EnvelopeForecast& forecast, double step, int coarseness)
      : forecast_(forecast),
        phase_step_(forecast.first_phase * step / forecast.lattice.length()),
        coarseness_(coarseness),
        envelope_(forecast.envelope()),
        kicks_(kicks_along(forecast.steady ? *forecast.steady : PhaseCurve(envelope_.advance()))),
        first_kicks_(std::ssize(kicks_.whole().kicks)) {}

  [[nodiscard]] double step_length() const override { return forecast_.lattice.length(); }
  [[nodiscard]] Index pieces_in_a_step() const override { return first_kicks_; }
  const Segment& step(Index number) override { return kicks_of(number).whole(); }

  [[nodiscard]] markers::Place last_place_before(double s) const override {
    const auto [periods, rest] = forecast_.lattice.in_periods(s);
    return {periods, rest > 0 ? kicks_of(periods).kicks_before(rest) : 0};
  }

  [[nodiscard]] Segment branch(double s) const override {
    const auto [periods, rest] = forecast_.lattice.in_periods(s);
    return rest > 0 ? kicks_of(periods).branch(rest) : Segment{};
  }

 private:
  [[nodiscard]] PeriodKicks kicks_along(const PhaseCurve& curve) const {
    return {forecast_.lattice, curve, phase_step_, coarseness_};
  }

  const PeriodKicks& kicks_of(Index period) const {
    if (forecast_.steady || period == period_) return kicks_;
    if (period < period_) std::tie(envelope_, period_) = std::pair{forecast_.envelope(), -1};
    while (++period_ < period) envelope_.advance();
    return kicks_ = kicks_along(PhaseCurve(envelope_.advance()));
  }

  const EnvelopeForecast& forecast_;
  double phase_step_;
  int coarseness_;
  // The period that was last asked for, and the envelope at its end.
  mutable AdaptiveEnvelope envelope_;
  mutable PeriodKicks kicks_;
  mutable Index period_ = 0;
  Index first_kicks_;
};

}  // namespace

std::unique_ptr<markers::Motion> channel_motion(const EnvelopeForecast& forecast, double step,
                                                int coarseness) {
  return std::make_unique<ChannelMotion>(forecast, step, coarseness);
}

}  // namespace strobeam::channel
