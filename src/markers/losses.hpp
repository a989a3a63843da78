// Where in a period the charge is lost. A tally holds each element's, and then each place's.
#pragma once

#include <numeric>
#include <string>
#include <vector>

#include "base/output.hpp"
#include "markers/cloud.hpp"

namespace strobeam::markers {

inline constexpr const char* losses_name = "losses.nc";

struct LossMap {
  static constexpr Index places = 200;

  std::vector<double> exits;  ///< Of each element. Without any, nothing is tallied.
  std::vector<std::string> names;

  [[nodiscard]] Index size() const { return exits.empty() ? 0 : std::ssize(exits) + places; }

  [[nodiscard]] double whole(const std::vector<double>& tally) const {
    return std::accumulate(tally.begin(), tally.begin() + std::ssize(exits), 0.0);
  }

  /// Adds the bins of one aperture, which is `way` after the last.
  void add(const LossPlace& place, double way, std::span<const double> bins, double total,
           std::vector<double>& tally) const;
  /// Adds `Outcome::lost`, over the `total` charge.
  void add(std::span<const PlacedAction> actions, std::span<const double> lost, double total,
           std::vector<double>& tally) const;

  [[nodiscard]] Table table(const Variable& clock) const;
  [[nodiscard]] Records record(const Variable& clock, double time,
                               const std::vector<double>& tally) const;
};

}  // namespace strobeam::markers
