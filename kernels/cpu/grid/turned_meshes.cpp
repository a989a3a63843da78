#include "kernels/cpu/grid/turned_meshes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace strobeam::cpu {
namespace {

TurnedMesh::Member member_of(const Direction& along, Index plane) {
  const bool turned = along.along_rows();
  const bool backward = std::signbit(along.cosine);
  return {plane, (backward != std::signbit(along.sine)) != turned, turned,
          backward != turned ? -1 : 1};
}

/// At pi/4, x -> -x takes the point (k, m) to (-m, -k).
TurnedMesh::Member mirror_of(const TurnedMesh::Member& member) {
  return {member.plane, !member.reflected, !member.turned, -member.sign};
}

}  // namespace

std::vector<TurnedMesh> shared_meshes(const Direction* directions, Index planes) {
  std::vector<std::pair<double, Index>> by_sine;
  for (Index plane = 0; plane < planes; ++plane) {
    const Direction& along = directions[plane];
    by_sine.emplace_back(std::min(std::abs(along.cosine), std::abs(along.sine)), plane);
  }
  std::ranges::sort(by_sine);

  std::vector<TurnedMesh> meshes;
  for (auto first = by_sine.begin(); first != by_sine.end();) {
    const double sine = first->first;
    const Direction& along = directions[first->second];
    const double cosine = std::max(std::abs(along.cosine), std::abs(along.sine));
    std::vector<TurnedMesh::Member> members;
    for (; first != by_sine.end() && first->first - sine <= TurnedMesh::rounding; ++first)
      members.push_back(member_of(directions[first->second], first->second));
    const bool folded = cosine - sine <= TurnedMesh::rounding && members.size() == 2;
    if (folded) members.insert(members.end(), {mirror_of(members[0]), mirror_of(members[1])});
    // Members that are read the same way round have their empty cells in the same places.
    std::ranges::stable_partition(members, &TurnedMesh::Member::reflected);
    for (const TurnedMesh::Member& member : members) {
      if (&member == members.data() || meshes.back().count == TurnedMesh::width) {
        meshes.push_back({.cosine = cosine, .sine = sine, .count = 0, .folded = folded});
        meshes.back().members.fill(member);
      }
      meshes.back().members.at(meshes.back().count++) = member;
    }
  }
  return meshes;
}

}  // namespace strobeam::cpu
