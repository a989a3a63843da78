#include "models/channel/channel.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "core/quadrature.hpp"
#include "core/time_keeper.hpp"
#include "four_d/envelope.hpp"
#include "four_d/estimate.hpp"

namespace strobeam::channel {
namespace {

using four_d::Matrix4;
using four_d::Segment;

constexpr double most_kicks_in_a_period = 1e6;

/// A distance as whole periods and the rest.
std::pair<Index, double> in_periods(double s, double period) {
  const double nearest = std::round(s / period);
  if (same_time(nearest * period, s)) return {static_cast<Index>(nearest), 0};
  const double whole = std::floor(s / period);
  return {static_cast<Index>(whole), s - whole * period};
}

class ChannelMotion final : public four_d::Motion {
 public:
  ChannelMotion(const std::vector<Element>& elements, double step, int coarseness)
      : period_(length_of(elements)) {
    double start = 0;
    for (const Element& element : elements) {
      // Even the shortest element has three kicks, so that its companions can have fewer.
      double kicks = std::max(3.0, steps_to_cover(element.length, step));
      for (int level = 0; level < coarseness; ++level) kicks = std::floor(kicks / 1.4 + 0.3);
      constexpr double most_gauss_points = 4;
      const double count = std::ceil(kicks / most_gauss_points);
      const auto points =
          static_cast<int>(count > 2 ? most_gauss_points : std::ceil(kicks / count));
      for (double k = 0; k < count; ++k) {
        const double length = element.length / count;
        slices_.push_back(
            {&element, start + k * length, points, std::ssize(whole_.kicks), whole_.to_end});
        add_kicks(whole_, slices_.back(), length);
      }
      start += element.length;
    }
  }

  [[nodiscard]] double step_length() const override { return period_; }
  [[nodiscard]] Index pieces_in_a_step() const override { return std::ssize(whole_.kicks); }
  const Segment& step(Index /*number*/) override { return whole_; }

  [[nodiscard]] four_d::Place last_place_before(double s) const override {
    const auto [periods, rest] = in_periods(s, period_);
    return {periods, slice_at(rest).kicks_before};
  }

  [[nodiscard]] Segment branch(double s) const override {
    const double rest = in_periods(s, period_).second;
    const Slice& slice = slice_at(rest);
    Segment segment{{}, slice.map_before};
    if (rest - slice.start > slack * period_) add_kicks(segment, slice, rest - slice.start);
    return segment;
  }

 private:
  static constexpr double slack = 1e-12;

  struct Slice {
    const Element* element;
    double start;
    int points;
    Index kicks_before;
    Matrix4 map_before;
  };

  [[nodiscard]] const Slice& slice_at(double rest) const {
    return *std::prev(std::ranges::upper_bound(slices_, rest + slack * period_, {}, &Slice::start));
  }

  static void add_kicks(Segment& segment, const Slice& slice, double length) {
    static const std::array rules{gauss_rule(1), gauss_rule(2), gauss_rule(3), gauss_rule(4)};
    // Kicks at Gauss points leave the error c length^2 F^2 in the Hamiltonian (Laskar and Robutel,
    // Celest. Mech. Dyn. Astron. 80, 2001). These are the c.
    constexpr std::array leads{1.0 / 12, 0.011164549684630113, 0.005634593363122809,
                               0.003396775048208601};
    for (const auto& [place, weight] : rules.at(slice.points - 1)) {
      segment.kicks.push_back({slice.element->map(place * length) * slice.map_before,
                               weight * length, leads.at(slice.points - 1) * length * length});
    }
    segment.to_end = slice.element->map(length) * slice.map_before;
  }

  double period_;
  std::vector<Slice> slices_;
  Segment whole_;
};

/// At the end of each period.
std::vector<four_d::Moments> envelopes(ChannelMotion motion, Matrix4 covariance, double charge,
                                       int periods) {
  std::vector<four_d::Moments> all(periods);
  for (four_d::Moments& moments : all) {
    for (const four_d::Kick& kick : motion.step(0).kicks)
      four_d::kick_envelope(kick, charge, covariance);
    moments.covariance = covariance = four_d::transported(motion.step(0).to_end, covariance);
  }
  return all;
}

}  // namespace

four_d::Stepping Channel::first_stepping(const four_d::Beam& beam, double charge,
                                         double tolerance) const {
  const double period = length_of(elements_);
  const double longest = std::ranges::max(elements_, {}, &Element::length).length;
  if (charge == 0) return {longest};
  constexpr double met_by_three_kicks = 3e-4;
  double step =
      longest / std::max(3.0, std::ceil(3 * std::pow(met_by_three_kicks / tolerance, 1.0 / 6)));
  // A particle must not cross much of the beam between two kicks.
  for (const Element& element : elements_) {
    const double rate = std::sqrt(std::max(std::abs(element.kappa[0]), std::abs(element.kappa[1])));
    if (rate * element.length > 1) step = std::min(step, 0.4 / rate);
  }
  const int periods = period / step > 100 ? 1 : 10;
  constexpr double shorter_by = 1.25;
  constexpr double most_at_first = 2e4;
  for (; period / step < most_at_first; step /= shorter_by) {
    const auto fine = envelopes({elements_, step, 0}, beam.covariance(), charge, periods);
    const auto coarse = envelopes({elements_, step, 1}, beam.covariance(), charge, periods);
    const auto is_near = [&](const four_d::Moments& one, const four_d::Moments& other) {
      // An unstable channel is no reason for short steps.
      const bool has_burst = !(one.covariance.trace() < 1e6 * beam.covariance().trace());
      return has_burst || four_d::promised_difference(beam, one, other) <= 0.6 * tolerance;
    };
    if (std::ranges::equal(fine, coarse, is_near)) break;
  }
  return {std::max(step, period / most_at_first)};
}

std::vector<Axis> Channel::envelope_curve(const four_d::Beam& beam, double charge) const {
  constexpr double points_in_a_period = 40;
  constexpr std::size_t most_points = 2000;
  std::vector<Axis> curve{{{"envelope_s", "distance along the first periods", "m"}},
                          {{"envelope_x_rms", "x_rms there, by the rms envelope equation", "m"}},
                          {{"envelope_y_rms", "y_rms there, by the rms envelope equation", "m"}}};
  Matrix4 covariance = beam.covariance();
  double s = 0;
  const auto add_point = [&] {
    const std::array values{s, std::sqrt(covariance(0, 0)), std::sqrt(covariance(2, 2))};
    for (std::size_t k = 0; k < curve.size(); ++k) curve[k].values.push_back(values.at(k));
  };
  add_point();
  const double period = length_of(elements_);
  for (std::size_t k = 0; curve[0].values.size() < most_points; ++k) {
    Element piece = elements_[k % elements_.size()];
    const double count = steps_to_cover(piece.length, period / points_in_a_period);
    piece.length /= count;
    const std::vector<Element> alone{piece};
    const ChannelMotion motion(alone, piece.length, 0);
    for (double done = 0; done < count; ++done) {
      covariance = envelopes(motion, covariance, charge, 1)[0].covariance;
      s += piece.length;
      add_point();
    }
  }
  for (Axis& axis : curve) axis.variable.shape = {{"envelope_s", std::ssize(axis.values)}};
  return curve;
}

std::unique_ptr<four_d::Motion> Channel::motion(const four_d::Stepping& stepping,
                                                int coarseness) const {
  const double period = length_of(elements_);
  if (period / stepping.step > 1.01 * most_kicks_in_a_period) {
    refuse("flow.step makes more than {:g} kicks in a period, the limit; set it to {:.2g} or more",
           most_kicks_in_a_period, 1.1 * period / most_kicks_in_a_period);
  }
  return std::make_unique<ChannelMotion>(elements_, stepping.step, coarseness);
}

four_d::Stepping Channel::finer(const four_d::Stepping& stepping, double gain) const {
  // What the leads leave of the error that is quadratic in the charge is of second order.
  return {std::max(stepping.step / std::sqrt(gain), length_of(elements_) / most_kicks_in_a_period)};
}

Matrix4 Channel::hamiltonian(double s) const {
  const double period = length_of(elements_);
  double rest = in_periods(s, period).second + 1e-12 * period;
  for (const Element& element : elements_) {
    rest -= element.length;
    if (rest < 0) return element.hamiltonian();
  }
  return elements_.front().hamiltonian();
}

bool Channel::couples_planes() const {
  return std::ranges::any_of(elements_,
                             [](const Element& element) { return element.larmor_rate != 0; });
}

}  // namespace strobeam::channel
