#include "markers/output/recorded_fields.hpp"

#include <ranges>

#include "base/fail.hpp"

namespace strobeam::markers {

RecordedFields::RecordedFields(std::span<const Move> moves, Cloud& cloud,
                               const std::function<void()>& check_stop)
    : moves_(moves) {
  double bytes = 0;
  for (const Move& move : moves)
    bytes += static_cast<double>(move.kicks.size() * move.cells * move.cells * sizeof(double));
  constexpr double most_bytes = 4e9;
  if (bytes > most_bytes)
    fail(ExitCode::no_resources,
         "with a wall, the fields up to that time would take {:.0f} GB, and the limit is {:.0f}; "
         "sample an earlier snapshot",
         bytes / 1e9, most_bytes / 1e9);
  for (const Move& move : moves) {
    auto action = move.actions.begin();
    for (Index k = 0; k <= std::ssize(move.kicks); ++k) {
      check_stop();
      std::vector<PlacedAction> before;
      for (; action != move.actions.end() && action->kicks_before == k; ++action) {
        before.push_back({0, action->action});
        backward_.emplace_back(action->action).backward = true;
      }
      if (k == std::ssize(move.kicks)) {
        cloud.run({.actions = before});
        break;
      }
      fields_.push_back(
          cloud.run({.cells = move.cells, .field = move.kicks[k], .actions = before}).field);
      fields_.back().charge = std::vector<double>();
      cloud.run({.kicks = {&move.kicks[k], 1}, .cells = move.cells});
    }
    const Transfer map = move.map.value_or(Transfer{});
    if (move.map) cloud.run({.then = Measurement{affine_map(map), true}});
    inverses_.push_back(map.inverse());
  }
}

PhaseVector RecordedFields::trace_back(const PhaseVector& point) const {
  Point<double> xi{point[0], point[1], point[2], point[3]};
  auto field = fields_.rbegin();
  auto inverse = inverses_.rbegin();
  auto backward = backward_.rbegin();
  double charge = 1;
  for (const Move& move : std::views::reverse(moves_)) {
    PhaseVector::Map(xi.data()) = (*inverse++)(PhaseVector(xi.data()));
    auto action = move.actions.rbegin();
    for (Index k = std::ssize(move.kicks); k >= 0; --k) {
      for (; action != move.actions.rend() && action->kicks_before == k; ++action, ++backward)
        backward->law == Law::aperture ? meet_aperture(*backward, xi, 0.0, charge, nullptr)
                                       : act_on_marker(*backward, xi, 0.0);
      if (charge == 0) return PhaseVector::Constant(NAN);
      if (k == 0) break;
      MeshKick<double> kick = move.kicks[k - 1].on_mesh;
      kick.images.coefficients = field->images.data();
      const auto cells = static_cast<int>(move.cells);
      const auto force = MeshPlace<double>(kick.plane.place(xi, 0), cells)
                             .gradient(kick, (field++)->potential.data(), cells);
      kick.plane.push(xi, {-force[0], -force[1]});
    }
  }
  return PhaseVector(xi.data());
}

}  // namespace strobeam::markers
