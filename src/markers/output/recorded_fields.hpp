// Markers that a wall has taken cannot be run backward. So their fields are kept on the way
// forward, and the host takes points back through those.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "markers/transverse_track.hpp"

namespace strobeam::markers {

class RecordedFields {
 public:
  /// Repeats the moves, on a cloud that is as it was before them. It refers to them.
  RecordedFields(std::span<const Move> moves, Cloud& cloud,
                 const std::function<void()>& check_stop);

  /// From xi after the moves to xi before them. It is NaN if the path touches a wall.
  [[nodiscard]] PhaseVector trace_back(const PhaseVector& point) const;

 private:
  std::span<const Move> moves_;
  std::vector<MeshField> fields_;         ///< Of each kick.
  std::vector<Transfer> inverses_;        ///< Of each move's map.
  std::vector<Action<double>> backward_;  ///< Of each action.
};

}  // namespace strobeam::markers
