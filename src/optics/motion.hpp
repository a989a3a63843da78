// What a model gives the solver: a list of stages. A stage is any thin lenses that are not linear,
// and then a self kick. Markers are stored as xi, which only those change within a step, and the
// linear motion is the map from xi to z.
#pragma once

#include <compare>
#include <memory>
#include <vector>

#include "base/portable.hpp"
#include "optics/wall.hpp"

namespace strobeam::markers {

/// At z = map xi the momenta gain `weight` times the self field.
struct Kick {
  Transfer map;
  double weight;
  /// The field is taken with all markers at x + 2 lead F, where F is the linear part of the self
  /// force. That adds -lead F^2 to the Hamiltonian, which can cancel a schedule's error.
  double lead = 0;
  std::optional<Wall> wall;
};

struct Segment {
  std::vector<Kick> kicks;
  Transfer to_end;
  /// After so many kicks the markers are measured, so that the mesh keeps to the beam.
  std::vector<Index> stops;
  std::vector<ThinLens> lenses;  ///< In their order.
};

/// A point on the trunk of a run: after so many steps, and so many kicks of the next.
struct Place {
  Index steps = 0;
  Index kicks = 0;

  auto operator<=>(const Place&) const = default;
};

/// The trunk takes equal steps. Any other time is reached by a branch from it.
class Steps {
 public:
  virtual ~Steps() = default;

  [[nodiscard]] virtual double step_length() const = 0;
  /// The time between Poincare sections, which is whole periods of the linear motion.
  [[nodiscard]] virtual double section_length() const { return step_length(); }
  [[nodiscard]] virtual Place last_place_before(double time) const = 0;
  /// How many pieces of about the length `Stepping::step` one step has.
  [[nodiscard]] virtual Index pieces_in_a_step() const = 0;

  struct Load {
    Index kicks;
    Index lenses;
  };
  /// Of the first step, roughly.
  virtual Load load() = 0;
};

/// The steps in four dimensions.
class Motion : public Steps {
 public:
  /// From the laboratory to the frame of the sections.
  [[nodiscard]] virtual PhaseMatrix to_section(double /*time*/) const {
    return PhaseMatrix::Identity();
  }
  /// Its end is the xi of the next step. The reference lasts until the next call.
  virtual const Segment& step(Index number) = 0;
  /// From the last place before that time. Its end is z in the laboratory.
  [[nodiscard]] virtual Segment branch(double time) const = 0;
  Load load() override { return {std::ssize(step(0).kicks), std::ssize(step(0).lenses)}; }
};

/// The resolution in time.
struct Stepping {
  double step = 0;
  Index angles = 0;  ///< Zero in a model without a fast time.
};

class Dynamics {
 public:
  virtual ~Dynamics() = default;

  /// `coarseness` is 0 for the main track, and 1 or 2 for a companion. All have the same steps, but
  /// a coarser one must be less accurate over any stretch of time, however short.
  [[nodiscard]] virtual std::unique_ptr<Steps> steps(const Stepping& stepping,
                                                     int coarseness) const = 0;
  /// One that should be `gain` times as accurate.
  [[nodiscard]] virtual Stepping finer(const Stepping& stepping, double gain) const = 0;
  /// Whether there is any wall or aperture.
  [[nodiscard]] virtual bool has_walls() const { return false; }
  /// About the axis.
  [[nodiscard]] virtual Symmetry symmetry() const = 0;
  /// Whether no thin lens or wall acts on the markers, so that a beam moves about any orbit as
  /// about the axis.
  [[nodiscard]] virtual bool is_linear() const { return true; }
  /// Whether a branch in that step loses nothing of note if it is stored in single precision.
  [[nodiscard]] virtual bool may_round_branch(Index /*step*/) const { return false; }
};

class TransverseDynamics : public Dynamics {
 public:
  [[nodiscard]] virtual std::unique_ptr<Motion> motion(const Stepping& stepping,
                                                       int coarseness) const = 0;
  [[nodiscard]] std::unique_ptr<Steps> steps(const Stepping& stepping, int coarseness) const final {
    return motion(stepping, coarseness);
  }

  /// H, such that a particle's energy is z^T H z / 2 + `potential_weight` phi.
  [[nodiscard]] virtual PhaseMatrix hamiltonian(double time) const = 0;
  [[nodiscard]] virtual double potential_weight(double /*time*/) const { return 1; }
  [[nodiscard]] virtual std::optional<Wall> wall(double /*time*/) const { return std::nullopt; }
};

}  // namespace strobeam::markers
