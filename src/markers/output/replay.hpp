// f is constant along the motion. So a stored run is repeated, and then run backward with any
// points as markers without charge, which read the first beam.
#pragma once

#include "backends/backend.hpp"
#include "io/netcdf_file.hpp"
#include "markers/plan.hpp"
#include "model/studies.hpp"

namespace strobeam::markers {

class Replay {
 public:
  /// To the snapshot that `options` names. It refers to them.
  Replay(const std::filesystem::path& folder, const SampleOptions& options,
         const Hardware& hardware);

  [[nodiscard]] const MarkerPlan& plan() const { return dynamic_cast<const MarkerPlan&>(*plan_); }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const BunchVector& centroid() const { return centroid_; }
  [[nodiscard]] const Resolution& resolution(Index track) const { return tracks_.at(track); }
  [[nodiscard]] const Hardware& hardware() const { return hardware_; }

  /// The axes of a picture over two coordinates, in the window that was asked for.
  [[nodiscard]] std::array<std::vector<double>, 2> axes(std::array<Index, 2> plane,
                                                        double bytes_for_a_point) const;

  /// Takes points, as [point][coordinate], from z at the snapshot to the first beam's u. Track 0 is
  /// the run's own, and track 1 its first companion. A point whose path touches a wall becomes NaN.
  [[nodiscard]] std::vector<double> trace_back(Index track, std::vector<double> points) const;

  /// From the pictures of those two tracks. `doubt` is an error that both have.
  [[nodiscard]] DrawnSample drawn(std::array<Index, 2> plane,
                                  std::array<std::vector<double>, 2> axes,
                                  std::array<std::vector<double>, 2> pictures, Variable field,
                                  double doubt = 0) const;

 private:
  const SampleOptions& options_;
  Hardware hardware_;
  std::unique_ptr<Plan> plan_;
  NetcdfFile fields_;
  double time_;
  Tracks tracks_;
  BunchVector centroid_ = BunchVector::Zero();
};

/// Draws f on a plane through a snapshot.
DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options,
                       const Hardware& hardware);
DrawnSample sample_slice(const Replay& replay, const SampleOptions& options);

/// By a track's number, f at points that are given as [point][coordinate].
using TracedDensity = std::function<std::vector<double>(Index track, std::vector<double> points)>;
DrawnSample draw_slice(const Replay& replay, const SampleOptions& options,
                       const TracedDensity& density);

}  // namespace strobeam::markers
