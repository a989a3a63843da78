#include "lattice/matching_cell.hpp"

#include <algorithm>

#include "lattice/twiss.hpp"

namespace strobeam::lattice {
namespace {

/// In the frame that turns with the solenoids, if x and y are apart there and a period ends in a
/// frame that is as good as the laboratory's.
Stretches in_larmor_frame(Stretches stretches) {
  double angle = 0;
  bool is_turned = false;
  for (const Stretch& one : stretches) {
    is_turned = is_turned || (!one.is_round() &&
                              std::abs(std::sin(angle / (one.bend == Pair{} ? 1 : 2))) > 1e-9);
    angle += one.larmor_rate * one.length;
  }
  const bool bends =
      std::ranges::any_of(stretches, [](const Stretch& one) { return one.bend != Pair{}; });
  if (!std::ranges::all_of(stretches, &Stretch::is_round) &&
      (is_turned || std::abs(std::sin(angle / (bends ? 2 : 1))) > 1e-9))
    return stretches;
  for (Stretch& one : stretches) {
    for (double& kappa : one.kappa) kappa += one.larmor_rate * one.larmor_rate;
    one.larmor_rate = 0;
  }
  return stretches;
}

/// That the period repeats. Many cells have so many resonances that no search would pass them.
Stretches shortest_cell(Stretches all) {
  std::erase_if(all, [](const Stretch& one) { return one.length == 0 && one.is_drift(); });
  // Steady focusing has any period, and a short one meets no resonance.
  if (Stretches one = joined(all); one.size() == 1 && std::ranges::min(one[0].kappa) > 0) {
    one[0].length = 0.5 / one[0].rate();
    return one;
  }
  const auto is_same = [](const Stretch& one, const Stretch& other) {
    return std::abs(one.length - other.length) <= 1e-11 * one.length && one.is_like(other);
  };
  for (auto end = all.begin() + 1;; ++end) {
    if (std::ssize(all) % (end - all.begin()) == 0 &&
        std::equal(end, all.end(), all.begin(), is_same))
      return {all.begin(), end};
  }
}

double length_of(const Stretches& stretches) {
  double length = 0;
  for (const Stretch& one : stretches) length += one.length;
  return length;
}

}  // namespace

MatchingCell cell_to_match(const Stretches& stretches, bool keeps_walls, const std::string& where) {
  const auto moves_orbit = [](const Stretch& one) {
    return one.force != Pair{} || one.offset != Pair{};
  };
  const auto has_lens = [](const Stretch& one) { return one.lens.acts(); };
  const bool is_off_axis = std::ranges::any_of(stretches, moves_orbit);
  const PhaseVector orbit =
      is_off_axis ? periodic_start(stretches, 0, where).orbit : PhaseVector::Zero();
  Stretches linear = is_off_axis && std::ranges::any_of(stretches, has_lens)
                         ? tangent(stretches, orbit, 0)
                         : stretches;
  for (Stretch& one : linear) {
    one.lens = {};
    if (!keeps_walls || one.length == 0) one.wall.reset();
  }
  const Lattice cell(shortest_cell(in_larmor_frame(linear)));
  return {cell, length_of(stretches) / cell.length(), orbit};
}

}  // namespace strobeam::lattice
