// What a model gives the solver of a bunch: the actions of each period, and the self kicks among
// them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kernels/common/bunch/action.hpp"
#include "markers/observation.hpp"
#include "optics/motion.hpp"

namespace strobeam::bunch {

using markers::BunchMatrix;
using markers::BunchMoments;
using markers::BunchVector;

/// `bunch::Kick` says what its numbers mean.
struct SelfKick {
  Index actions_before;
  double weight;
  double lead;
  Particle reference;
  std::optional<markers::Wall> wall;
};

struct Aperture {
  Index action;
  markers::LossPlace place;
};

/// At its end the markers have delta for their last coordinate, as they have at a period's start.
struct Segment {
  std::vector<Action> actions;
  std::vector<SelfKick> kicks;
  std::vector<Aperture> apertures;

  /// Merges it with a linear action that comes just before it.
  void add_linear(const BunchMatrix& matrix, const BunchVector& shift = BunchVector::Zero());
  /// Takes the markers that are outside, having come so far since the last check.
  void add_aperture(const markers::Wall& wall, double beta_squared, double way,
                    const markers::LossPlace& place);
  /// To a magnet's own frame, or back.
  void add_frame(const markers::Transfer& frame);
};

/// The matrix and the shift of a linear action.
inline auto linear_terms(auto& action) {
  using Rows = Eigen::Matrix<double, coordinates, coordinates + 1, Eigen::RowMajor>;
  return Rows::Map(action.terms.data());
}

class Motion : public markers::Steps {
 public:
  /// The reference lasts until the next call.
  virtual const Segment& step(Index number) = 0;
  /// From the last place before `s`, which lies just after a self kick.
  [[nodiscard]] virtual Segment branch(double s) const = 0;
};

class Dynamics : public markers::Dynamics {
 public:
  [[nodiscard]] virtual std::unique_ptr<Motion> motion(const markers::Stepping& stepping,
                                                       int coarseness) const = 0;
  [[nodiscard]] std::unique_ptr<markers::Steps> steps(const markers::Stepping& stepping,
                                                      int coarseness) const final {
    return motion(stepping, coarseness);
  }
  [[nodiscard]] bool is_linear() const final { return false; }

  [[nodiscard]] virtual Particle reference(double s) const = 0;
  [[nodiscard]] virtual std::optional<markers::Wall> first_wall() const = 0;
  /// By the rms envelope equation.
  [[nodiscard]] virtual BunchMoments envelope(double s) const = 0;
  /// The largest |mean| + `reach` rms of each coordinate on the way to `s`, by that equation.
  [[nodiscard]] virtual BunchVector extent(double s, double reach, bool within_periods) const = 0;
  [[nodiscard]] virtual bool has_cavities() const = 0;
  /// The largest delta that the cavities hold at each z, or NaN.
  [[nodiscard]] virtual std::vector<double> bucket(double s,
                                                   const std::vector<double>& places) const = 0;
  /// Refuses a bunch whose images cannot be given.
  virtual void check_images(double s, const BunchMoments& moments) const = 0;
};

}  // namespace strobeam::bunch
