#include "models/channel/bunch_channel.hpp"

#include "base/fail.hpp"
#include "fields/images.hpp"
#include "lattice/bunch_matching.hpp"
#include "models/channel/bunch_actions.hpp"

namespace strobeam::channel {
namespace {

class BunchMotion final : public bunch::Motion {
 public:
  BunchMotion(const BunchChannel& channel, double phase_step, int coarseness, double charge)
      : channel_(channel),
        phase_step_(phase_step),
        coarseness_(coarseness),
        charge_(charge),
        first_(channel.period(0)->lattice),
        first_kicks_(std::ssize(kicks_of(0).places.all)) {}

  [[nodiscard]] double step_length() const override { return first_->length(); }
  [[nodiscard]] Index pieces_in_a_step() const override { return first_kicks_; }
  Load load() override { return {first_kicks_, std::ssize(step(0).actions) - first_kicks_}; }

  const bunch::Segment& step(Index number) override {
    if (number != std::exchange(step_number_, number)) {
      const Kicks& kicks = kicks_of(number);
      step_ = actions_of(kicks).between({}, false, kicks.places.all, kicks.period->lattice->end());
    }
    return step_;
  }

  [[nodiscard]] markers::Place last_place_before(double s) const override {
    const auto [periods, rest] = first_->in_periods(s);
    return {periods, rest > 0 ? kicks_of(periods).places.kicks_before(rest) : 0};
  }

  [[nodiscard]] bunch::Segment branch(double s) const override {
    const auto [periods, rest] = first_->in_periods(s);
    if (rest == 0) return {};
    const Kicks& kicks = kicks_of(periods);
    return actions_of(kicks).between(
        kicks.places.last_before(rest), kicks.places.kicks_before(rest) > 0,
        kicks.places.of_branch(rest), kicks.period->lattice->spot(rest));
  }

 private:
  struct Kicks {
    Index number;
    std::shared_ptr<const BunchChannel::Period> period;
    KickPlaces places;
  };

  const Kicks& kicks_of(Index number) const {
    if (!kicks_ || kicks_->number != number) {
      const auto period = channel_.period(number);
      kicks_ = std::make_unique<Kicks>(
          Kicks{number, period, {*period->lattice, period->curve, phase_step_, coarseness_}});
    }
    return *kicks_;
  }

  [[nodiscard]] BunchActions actions_of(const Kicks& kicks) const {
    return {*kicks.period->lattice, kicks.period->curve, phase_step_, coarseness_, charge_};
  }

  const BunchChannel& channel_;
  double phase_step_;
  int coarseness_;
  double charge_;
  std::shared_ptr<const Lattice> first_;
  mutable std::unique_ptr<Kicks> kicks_;  ///< Of the period that was last asked for.
  Index first_kicks_;
  Index step_number_ = -1;
  bunch::Segment step_;
};

class Stretching {
 public:
  void add(const bunch::BunchMoments& moments) {
    for (Index a = 0; a < bunch::coordinates; ++a) {
      largest_[a] = std::max(largest_[a], moments.rms_about_axis(a));
      least_[a / 2] = std::min(least_[a / 2], moments.emittance(a / 2));
    }
  }

  /// Infinite for a cold bunch.
  [[nodiscard]] double worst() const {
    if (!(least_.minCoeff() > 0)) return INFINITY;
    return (largest_.reshaped(2, 3).colwise().prod().transpose().array() / least_).maxCoeff();
  }

 private:
  bunch::BunchVector largest_ = bunch::BunchVector::Zero();
  Eigen::Array3d least_ = Eigen::Array3d::Constant(INFINITY);
};

/// The envelope looks no further ahead for what only chooses a first resolution or a picture's box.
Index periods_in_sight(const Lattice& lattice, Index periods) {
  constexpr Index most_stretches = 20'000;
  return std::clamp<Index>(most_stretches / std::ssize(lattice.stretches()), 1, periods);
}

}  // namespace

BunchChannel::BunchChannel(std::shared_ptr<const Beamline> beamline, const bunch::Bunch& bunch,
                           double charge, double tolerance, Index periods)
    : beamline_(std::move(beamline)),
      lattice_(beamline_->lattice(0)),
      first_(bunch.form(), charge, 1e-8),
      charge_(charge),
      tolerance_(tolerance),
      periods_(periods) {
  (void)beamline_->elements(periods - 1);  // It refuses cavities that stop the bunch.
  first_phase_ = period(0)->curve.phase.back();
  if (charge == 0) return;

  const bunch::BunchMoments start = first_.moments();
  check_images(0, start);
  lattice::BunchEnvelope ahead = first_;
  double compression = 1;
  constexpr Index most_periods = 10;
  for (Index number = 0; number < std::min(periods, most_periods); ++number) {
    const auto lattice = beamline_->lattice(number);
    const double strength = lattice->stretches()[0].reference.bunch_strength(charge);
    const double gamma = lattice->stretches()[0].reference.gamma();
    for (const auto& [s, phase, x, y, z] : ahead.advance(*lattice, {})) {
      // Where it is the charge, and not the emittance, that ends a focus.
      if (0.02 * strength * x * y / std::max({gamma * z, x, y}) >
          start.emittance(0) * start.emittance(1))
        compression = std::min(compression, std::sqrt(x * y / (start.rms(0) * start.rms(2))));
    }
  }
  if (bunch.kind != bunch::Kind::kurth) focus_factor_ = std::clamp(1.5 * compression, 0.4, 1.0);
}

markers::Stepping BunchChannel::first_stepping() const {
  return {lattice_->length() * std::max(phase_step_for(tolerance_) * focus_factor_ / first_phase_,
                                        1 / most_kicks_in_a_period)};
}

auto BunchChannel::period(Index number) const -> std::shared_ptr<const Period> {
  const auto later = latest_.upper_bound(number);
  for (Index next = later == latest_.begin() ? 0 : std::prev(later)->first + 1; next <= number;
       ++next) {
    lattice::BunchEnvelope envelope = next > 0 ? latest_.at(next - 1)->at_end : first_;
    const auto lattice = beamline_->lattice(next);
    Stretching stretching;
    stretching.add(envelope.moments());
    const PhaseCurve curve(
        envelope.advance(*lattice, {.after = [&](const lattice::Stretch& /*passed*/) {
          stretching.add(envelope.moments());
        }}));
    latest_[next] = std::make_shared<Period>(Period{lattice, curve, envelope, stretching.worst()});
    // The first is asked for by every new track.
    if (next > 3) latest_.erase(next - 3);
  }
  return latest_.at(number);
}

std::unique_ptr<bunch::Motion> BunchChannel::motion(const markers::Stepping& stepping,
                                                    int coarseness) const {
  check_step(lattice_->length(), stepping.step);
  return std::make_unique<BunchMotion>(*this, first_phase_ * stepping.step / lattice_->length(),
                                       coarseness, charge_);
}

markers::Stepping BunchChannel::finer(const markers::Stepping& stepping, double gain) const {
  return {finer_step(lattice_->length(), stepping.step, gain)};
}

bool BunchChannel::may_round_branch(Index step) const {
  // An emittance errs by about 1e-7 stretching / sqrt(markers).
  constexpr double harmless = 100;
  return period(step)->stretching < harmless;
}

Particle BunchChannel::reference(double s) const {
  const auto [periods, rest] = lattice_->in_periods(s);
  if (s == 0) return lattice_->stretches()[0].reference;
  const auto lattice = beamline_->lattice(rest > 0 ? periods : periods - 1);
  return reference_at(*lattice, rest > 0 ? lattice->spot(rest) : lattice->end());
}

bunch::BunchMoments BunchChannel::envelope(double s) const {
  const auto [periods, rest] = lattice_->in_periods(s);
  lattice::BunchEnvelope found = at_start_of(periods);
  if (rest > 0)
    found.advance(*beamline_->lattice(periods), {.end = beamline_->lattice(periods)->spot(rest)});
  return found.moments();
}

bunch::BunchVector BunchChannel::extent(double s, double reach, bool within_periods) const {
  lattice::BunchEnvelope ahead = first_;
  bunch::BunchVector widest = bunch::BunchVector::Zero();
  const auto hold = [&] {
    const bunch::BunchVector own =
        ahead.shape().mean.cwiseAbs() + reach * ahead.shape().root.rowwise().norm();
    if (own.allFinite()) widest = widest.cwiseMax(own);
  };
  hold();
  for (Index number = 0; number < periods_in_sight(*lattice_, lattice_->in_periods(s).first);
       ++number) {
    ahead.advance(*beamline_->lattice(number), {.after = [&](const lattice::Stretch& /*passed*/) {
      if (within_periods) hold();
    }});
    hold();
  }
  return widest;
}

std::vector<Axis> BunchChannel::envelope_curve() const {
  lattice::BunchEnvelope ahead = first_;
  return curve_of(lattice_->length(), 3, static_cast<double>(periods_),
                  [&](Index number, double spacing) {
                    return ahead.advance(*beamline_->lattice(number), {.spacing = spacing});
                  });
}

bool BunchChannel::has_cavities() const {
  return std::ranges::any_of(lattice_->stretches(),
                             [](const lattice::Stretch& one) { return one.cavity.has_value(); });
}

std::vector<double> BunchChannel::bucket(double s, const std::vector<double>& places) const {
  const auto [periods, rest] = lattice_->in_periods(s);
  lattice::Stretches frozen =
      beamline_->lattice(rest > 0 || s == 0 ? periods : periods - 1)->stretches();
  for (const Particle here = reference(s); lattice::Stretch & one : frozen) one.reference = here;
  return lattice::bucket_of(frozen, places);
}

void BunchChannel::check_images(double s, const bunch::BunchMoments& moments) const {
  const double gamma = reference(s).gamma();
  const lattice::Stretch& here =
      lattice_->stretches()[lattice_->stretch_at(lattice_->in_periods(s).second)];
  double widest = 0;
  for (const lattice::Stretch& one : lattice_->stretches()) {
    if (one.length > 0 && one.wall && one.wall->has_images)
      widest = std::max(widest, one.wall->pipe.conformal_radius());
  }
  if (widest == 0 || charge_ == 0) return;
  if (here.wall && here.wall->has_images)
    markers::check_width(*here.wall, {moments.mean[0], moments.mean[2]},
                         markers::Ellipse::of(moments.covariance.topLeftCorner<4, 4>()));

  // The slices' field is wrong by about the square of this length over the bunch's.
  const double across =
      std::hypot(moments.rms_about_axis(0), moments.rms_about_axis(2), std::sqrt(0.02) * widest);
  const double needed =
      std::max(across / std::sqrt(2 * tolerance_), widest / std::pow(5 * tolerance_, 0.25)) / gamma;
  if (moments.rms(4) < needed)
    refuse(
        "at s = {:g} the bunch is too short for the images in its pipe to be given: z_rms is "
        "{:.2g} m, and this tolerance needs {:.2g} m; "
        "set pipe.images = false, which keeps the losses and leaves the images out",
        s, moments.rms(4), needed);
}

}  // namespace strobeam::channel
