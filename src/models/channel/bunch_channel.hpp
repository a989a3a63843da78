#pragma once

#include <map>

#include "bunch/beam.hpp"
#include "bunch/motion.hpp"
#include "lattice/bunch_envelope.hpp"
#include "models/channel/phases.hpp"

namespace strobeam::channel {

/// Kicks lie at even steps of the bunch's own phase in each period, which its rms envelope gives.
/// `Stepping::step` is their mean distance in the first period.
class BunchChannel final : public bunch::Dynamics {
 public:
  /// `charge` is in coulombs.
  BunchChannel(std::shared_ptr<const Beamline> beamline, const bunch::Bunch& bunch, double charge,
               double tolerance, Index periods);

  [[nodiscard]] markers::Stepping first_stepping() const;
  /// As `Channel::focus_factor`.
  [[nodiscard]] double focus_factor() const { return focus_factor_; }
  [[nodiscard]] std::vector<Axis> envelope_curve() const;

  [[nodiscard]] std::unique_ptr<bunch::Motion> motion(const markers::Stepping& stepping,
                                                      int coarseness) const override;
  [[nodiscard]] markers::Stepping finer(const markers::Stepping& stepping,
                                        double gain) const override;
  [[nodiscard]] bool has_walls() const override { return lattice_->has_walls(); }
  [[nodiscard]] markers::Symmetry symmetry() const override {
    return lattice_->symmetry(true, false);
  }

  [[nodiscard]] bool may_round_branch(Index step) const override;

  [[nodiscard]] Particle reference(double s) const override;
  [[nodiscard]] std::optional<markers::Wall> first_wall() const override {
    return lattice_->stretches()[lattice_->stretch_at(0)].wall;
  }
  [[nodiscard]] bunch::BunchMoments envelope(double s) const override;
  [[nodiscard]] bunch::BunchVector extent(double s, double reach,
                                          bool within_periods) const override;
  [[nodiscard]] bool has_cavities() const override;
  [[nodiscard]] std::vector<double> bucket(double s,
                                           const std::vector<double>& places) const override;
  void check_images(double s, const bunch::BunchMoments& moments) const override;

  struct Period {
    std::shared_ptr<const Lattice> lattice;
    PhaseCurve curve;
    lattice::BunchEnvelope at_end;
    /// In the worst plane, the largest position times the largest momentum, over the least
    /// emittance.
    double stretching;
  };
  [[nodiscard]] std::shared_ptr<const Period> period(Index number) const;

 private:
  [[nodiscard]] lattice::BunchEnvelope at_start_of(Index number) const {
    return number > 0 ? period(number - 1)->at_end : first_;
  }

  std::shared_ptr<const Beamline> beamline_;
  std::shared_ptr<const Lattice> lattice_;  ///< Of the first period.
  lattice::BunchEnvelope first_;
  double charge_;
  double tolerance_;
  Index periods_;
  double first_phase_ = 0;
  double focus_factor_ = 1;
  mutable std::map<Index, std::shared_ptr<const Period>> latest_;
};

}  // namespace strobeam::channel
