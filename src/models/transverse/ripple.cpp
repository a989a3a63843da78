#include "models/transverse/ripple.hpp"

#include <numbers>

#include "case/formula.hpp"
#include "fast_time/settings.hpp"
#include "fast_time/tension_maps.hpp"

namespace strobeam::transverse {
namespace {

using markers::PhaseMatrix;

std::array<Tension, 2> load_tensions(const Settings& settings) {
  constexpr std::array keys{"model.tension", "model.quadrupole"};
  const Tension round = load_tension(settings, keys[0]);
  const Tension quadrupole = load_tension(settings, keys[1]);
  std::vector<AngleFunction> switches;
  for (const char* key : keys) {
    const Formula formula(settings.text(key), {"tau"}, settings.where(key), settings.names());
    std::ranges::copy(formula.switches(), std::back_inserter(switches));
  }
  const auto with_sign = [&](double sign) {
    return Tension([=](double tau) { return round(tau) + sign * quadrupole(tau); }, switches);
  };
  return {with_sign(1), with_sign(-1)};
}

PhaseMatrix rotation(double tau) {
  return markers::uncoupled(Matrix::to_laboratory(tau), Matrix::to_laboratory(tau));
}

/// The rms size in a plane, averaged over the fast phase.
double mean_size(const PhaseMatrix& covariance, Index plane) {
  return std::sqrt(covariance.block<2, 2>(2 * plane, 2 * plane).trace() / 2);
}

}  // namespace

Ripple::Ripple(const Settings& settings, const markers::Beam& beam, double charge)
    : clock_{settings.number("model.epsilon")},
      tolerance_(std::min(settings.number("solver.tolerance"), 0.01)),
      tensions_(load_tensions(settings)),
      flows_{PeriodFlow(tensions_[0], clock_.epsilon), PeriodFlow(tensions_[1], clock_.epsilon)},
      fast_{fast_period(clock_, {&tensions_.front(), &tensions_.back()}, true),
            [this](const KickList& list) { return segment_of(list); }, rotation} {
  fast_.field_periods = std::lround(fast_.period.radians / std::numbers::pi);
  const double in_x = mean_size(beam.covariance(), 0);
  const double in_y = mean_size(beam.covariance(), 1);
  // In the core of a Gaussian beam E_x = charge x / (2 pi x_rms (x_rms + y_rms)), and a gradient g
  // turns phase space at the rate g / 2.
  const double gradient = charge / (full_turn * std::min(in_x, in_y) * (in_x + in_y));
  frequency_ =
      (gradient + std::max(tensions_[0].mean_magnitude(), tensions_[1].mean_magnitude())) / 2 +
      1e-9;
  first_stepping_ = guess_stepping(beam, settings.number("time.end"));
}

markers::Stepping Ripple::guess_stepping(const markers::Beam& beam, double end) const {
  constexpr double step_scale = 6.5;
  constexpr double fewest_leaps = 12;
  const double step =
      std::min(step_scale * std::pow(tolerance_ / (1 + frequency_ * end), 0.25), 1.0) / frequency_;

  // A beam whose size swings by the factor q in a period has harmonics that fall as
  // ((q - 1) / (q + 1))^k.
  double falls_by = 0.3;
  for (const Index plane : {0, 1}) {
    const Eigen::Matrix2d block = beam.covariance().block<2, 2>(2 * plane, 2 * plane);
    const double roundness = 2 * std::sqrt(std::abs(block.determinant())) / block.trace();
    falls_by = std::max(falls_by, std::sqrt((1 - roundness) / (1 + roundness)));
  }
  constexpr double angles_scale = 1.5;
  double angles =
      std::min(angles_scale * std::log(tolerance_) / std::log(std::min(falls_by, 0.95)), 200.0);
  for (const Tension& tension : tensions_) {
    const double noticeable = tolerance_ / (20 * clock_.epsilon * frequency_ * end);
    angles = std::max(angles, highest_shaking_harmonic(tension, noticeable) / 2 + 4);
  }
  return {std::min(step, end / fewest_leaps),
          markers::whole_angles(fast_,
                                std::max(angles, 8.0) * fast_.period.radians / std::numbers::pi)};
}

markers::Segment Ripple::segment_of(const KickList& list) const {
  const TensionMaps in_x = tension_maps(flows_[0], fast_.period, list);
  const TensionMaps in_y = tension_maps(flows_[1], fast_.period, list);
  markers::Segment segment{{}, {markers::uncoupled(in_x.to_end, in_y.to_end)}};
  for (std::size_t k = 0; k < list.kicks.size(); ++k) {
    const TimedKick& kick = list.kicks[k];
    segment.kicks.push_back(
        {{rotation(kick.tau) * markers::uncoupled(in_x.to_kick[k], in_y.to_kick[k])}, kick.weight});
  }
  return segment;
}

std::unique_ptr<markers::Motion> Ripple::motion(const markers::Stepping& stepping,
                                                int coarseness) const {
  // The trapezoidal sweep adds an error of about eps (frequency / angles)^2.
  const double angles_in_pi =
      static_cast<double>(stepping.angles) * std::numbers::pi / fast_.period.radians;
  const bool composed = clock_.epsilon * std::pow(frequency_ / angles_in_pi, 2) > tolerance_ / 4;
  return markers::leap_motion(fast_, stepping, coarseness, frequency_, composed);
}

markers::Stepping Ripple::finer(const markers::Stepping& stepping, double gain) const {
  return markers::finer_leaps(fast_, stepping, gain);
}

PhaseMatrix Ripple::hamiltonian(double time) const {
  const double tau = clock_.phase(time).angle;
  return markers::PhaseVector(1 - clock_.epsilon * tensions_[0](tau), 1,
                              1 - clock_.epsilon * tensions_[1](tau), 1)
      .asDiagonal();
}

}  // namespace strobeam::transverse
