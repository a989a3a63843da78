#pragma once

#include "base/stored_state.hpp"
#include "diagnostics/tracers.hpp"
#include "markers/observation.hpp"
#include "markers/resolution.hpp"

namespace strobeam::markers {

struct PictureBox;
struct Pictures;

/// One solution, at one resolution. Its trunk takes whole steps, and any other time is reached by a
/// branch, after which the markers are put back.
class Track : Pinned {
 public:
  /// Call `start` or `load` next.
  explicit Track(const Resolution& resolution)
      : resolution_(resolution), cells_(resolution.cells()) {}
  virtual ~Track() = default;

  virtual void start() = 0;
  /// Its small things go to `notes`.
  virtual SavedArray save(const std::string& name, bool single, nlohmann::json& notes) = 0;
  virtual void load(const std::string& name, const nlohmann::json& notes,
                    const StoredState& stored) = 0;

  /// Gives it tracers: in the laboratory right after `start`, or as `carried` gave them.
  virtual void add_tracers(TracerPoints points, bool in_laboratory) = 0;
  [[nodiscard]] virtual std::vector<double> carried() const = 0;

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  [[nodiscard]] virtual const Steps& motion() const = 0;
  [[nodiscard]] virtual double transmission() const = 0;
  [[nodiscard]] double step_start() const {
    return static_cast<double>(place_.steps) * motion().step_length();
  }
  [[nodiscard]] bool has_passed(double time) const {
    return place_ > motion().last_place_before(time);
  }

  /// Takes the trunk a bounded way towards `time`. Returns the marker kicks that it took, which are
  /// zero once it is there.
  double advance_towards(double time) {
    const double work = begin_advance(time);
    end_advance();
    return work;
  }
  /// Its two halves. Tracks that have all begun work beside each other.
  virtual double begin_advance(double time) = 0;
  virtual void end_advance() = 0;

  struct Detail {
    bool field = false;
    bool tracers = false;
  };
  /// For these the trunk must have come to `time`, and stays as it is.
  virtual void begin_observation(double time, Detail detail) = 0;
  virtual Observation end_observation() = 0;
  virtual Pictures pictures(double time, const Table& table, const PictureBox& box) = 0;
  virtual Particles particles(double time) = 0;

 protected:
  Resolution resolution_;
  Place place_;
  Index cells_;
};

}  // namespace strobeam::markers
