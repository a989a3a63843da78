#pragma once

#include <numbers>

#include "markers/leap_motion.hpp"
#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

using markers::PhaseMatrix;

inline PhaseMatrix gyrated(double tau, double sense) {
  const double c = std::cos(tau);
  const double s = std::sin(tau);
  const double k = sense;
  return PhaseMatrix{
      {1, s, 0, k * (1 - c)}, {0, c, 0, k * s}, {0, k * (c - 1), 1, s}, {0, -k * s, 0, c}};
}

/// Within a leap the markers are on no true path, so whole gyrations are checked before and after
/// it.
inline void add_checks(const KickList& list, const markers::Wall& wall, double sense,
                       markers::Segment& segment) {
  constexpr int in_a_gyration = 48;  // A path can be out by 0.2 % of its radius between them.
  constexpr double apart = full_turn / in_a_gyration;
  const auto check = [&](Index kicks, double tau) {
    segment.lenses.push_back(wall.check(kicks, {gyrated(tau, sense)}));
  };
  const Index count = std::ssize(list.kicks);
  if (list.leapt_periods > 0) {
    for (const Index kicks : {Index{0}, count}) {
      for (int n = 0; n < in_a_gyration; ++n) check(kicks, n * apart);
    }
    return;
  }
  double checked = list.start;
  for (Index k = 0; k < count; ++k) {
    while (checked + apart <= std::min(list.kicks[k].tau, list.kicks.back().tau))
      check(k, checked += apart);
  }
  if (count > 0) check(count, list.kicks.back().tau);
}

inline markers::Segment segment_of(const KickList& list, const std::optional<markers::Wall>& wall,
                                   double sense) {
  markers::Segment segment;
  for (const TimedKick& kick : list.kicks)
    segment.kicks.push_back({{gyrated(kick.tau, sense)}, kick.weight, 0, wall});
  if (wall) add_checks(list, *wall, sense, segment);
  return segment;
}

inline std::optional<markers::Wall> wall_of(const Settings& settings) {
  if (!settings.has("wall.radius")) return std::nullopt;
  const double radius = settings.number("wall.radius");
  return markers::Wall{{.ellipse = {radius, radius}}};
}

/// Each velocity turns clockwise once in 2 pi of the fast phase, about its guiding centre
/// (x + vy, y - vx). With the other `Scales::sense` it is the mirror image of that.
class Gyration final : public markers::TransverseDynamics {
 public:
  Gyration(const Settings& settings, const Plasma& plasma)
      : wall_(wall_of(settings)),
        fast_{{{plasma.scales.epsilon}, full_turn},
              [wall = wall_, sense = plasma.scales.sense](const KickList& list) {
                return segment_of(list, wall, sense);
              },
              [sense = plasma.scales.sense](double tau) { return gyrated(tau, sense); }},
        frequency_(plasma.survey.peak / 2) {
    const double tolerance = std::min(settings.number("solver.tolerance"), 0.01);
    const double end = settings.number("time.end");

    // Inertia changes a rotation w by eps w^2, and a sweep of A angles misses (pi / A)^2 / 3 of
    // that.
    const double rotation =
        plasma.charge / (8 * std::numbers::pi * plasma.survey.frame.axes.determinant());
    const double radians = fast_.period.clock.epsilon * rotation * rotation * end;
    angles_for_inertia_ = std::numbers::pi * std::sqrt(radians / (3 * tolerance / 2));

    // A gyration through a wave has harmonics of the size J_A(larmor_phase).
    double angles = std::ceil(4.9 + 1.5 * std::log10(1e-3 / tolerance));
    constexpr double most_at_first = 48;
    while (angles < most_at_first &&
           std::pow(plasma.larmor_phase / 2, angles) / std::tgamma(angles + 1) > tolerance / 30)
      ++angles;
    constexpr double as_dear_as_composed = 14;
    angles = std::max({angles, 5.0, std::min(angles_for_inertia_, as_dear_as_composed)});

    // Three angles miss only J_2 and inertia. Where both are negligible, every track takes three.
    if (std::pow(plasma.larmor_phase, 2) / 8 < tolerance / 30 && angles_for_inertia_ < 1)
      fast_.fewest_angles = angles = 3;
    constexpr double step_scale = 3.5;
    // So that the history can show a rate of growth. A fine mesh makes each leap dear, and then a
    // run that is too short for any growth gets fewer.
    const bool is_dear = plasma.survey.sharpness > 10 || plasma.beam->reach > 12;
    const double fewest_leaps = is_dear ? std::min(3 * std::ceil(frequency_ * end), 45.0) : 45;
    const double enough = step_scale * std::pow(tolerance, 0.25) / frequency_;
    ample_step_ = enough / 2.5;
    first_stepping_ = {std::min(enough, end / fewest_leaps), markers::whole_angles(fast_, angles)};
  }

  [[nodiscard]] const markers::Stepping& first_stepping() const { return first_stepping_; }

  [[nodiscard]] std::unique_ptr<markers::Motion> motion(const markers::Stepping& stepping,
                                                        int coarseness) const override {
    const bool composed = static_cast<double>(stepping.angles) < angles_for_inertia_;
    return markers::leap_motion(fast_, stepping, coarseness, frequency_, composed);
  }

  [[nodiscard]] markers::Stepping finer(const markers::Stepping& stepping,
                                        double gain) const override {
    // What is negligible already is left as it is.
    const markers::Stepping all = markers::finer_leaps(fast_, stepping, gain);
    return {std::min(stepping.step, std::max(all.step, ample_step_)),
            fast_.fewest_angles > 0 ? stepping.angles : all.angles};
  }
  [[nodiscard]] markers::PhaseMatrix hamiltonian(double /*time*/) const override {
    return markers::PhaseVector(0, 1, 0, 1).asDiagonal();
  }
  [[nodiscard]] double potential_weight(double /*time*/) const override {
    return fast_.period.clock.epsilon;
  }
  [[nodiscard]] markers::Symmetry symmetry() const override { return markers::Symmetry::point; }

  [[nodiscard]] std::optional<markers::Wall> wall(double /*time*/) const override { return wall_; }
  [[nodiscard]] bool has_walls() const override { return wall_.has_value(); }
  [[nodiscard]] bool is_linear() const override { return !wall_; }

 private:
  std::optional<markers::Wall> wall_;
  markers::FastMotion fast_;
  double frequency_;  ///< At which the densest part turns.
  /// With fewer, the trapezoidal sweep has too large an error of order eps.
  double angles_for_inertia_;
  markers::Stepping first_stepping_;
  double ample_step_;  ///< Whose error is far below the tolerance.
};

}  // namespace strobeam::magnetised
