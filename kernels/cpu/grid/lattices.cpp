#include "kernels/cpu/grid/lattices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace strobeam::cpu {
namespace {

Lattice::Member member_of(const Direction& along, Index plane) {
  const bool turned = along.along_rows();
  const bool backward = std::signbit(along.cosine);
  return {plane, (backward != std::signbit(along.sine)) != turned, turned,
          backward != turned ? -1 : 1};
}

}  // namespace

std::vector<Lattice> shared_lattices(const Direction* directions, Index planes) {
  std::vector<std::pair<double, Index>> by_sine;
  for (Index plane = 0; plane < planes; ++plane) {
    const Direction& along = directions[plane];
    by_sine.emplace_back(std::min(std::abs(along.cosine), std::abs(along.sine)), plane);
  }
  std::ranges::sort(by_sine);

  std::vector<Lattice> lattices;
  for (auto first = by_sine.begin(); first != by_sine.end();) {
    const double sine = first->first;
    const Direction& along = directions[first->second];
    std::vector<Lattice::Member> members;
    for (; first != by_sine.end() && first->first - sine <= Lattice::rounding; ++first) {
      const Lattice::Member member = member_of(directions[first->second], first->second);
      // Members that are read the same way round have their empty cells in the same places.
      const auto forward = std::ranges::partition_point(members, &Lattice::Member::reflected);
      members.insert(member.reflected ? forward : members.end(), member);
    }
    for (const Lattice::Member& member : members) {
      if (&member == members.data() || lattices.back().count == Lattice::width) {
        lattices.push_back({std::max(std::abs(along.cosine), std::abs(along.sine)), sine, 0});
        lattices.back().members.fill(member);
      }
      lattices.back().members.at(lattices.back().count++) = member;
    }
  }
  return lattices;
}

}  // namespace strobeam::cpu
