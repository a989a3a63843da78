#include "kernels/cpu/lattices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace strobeam::cpu {

std::vector<Lattice> shared_lattices(const Direction* directions, Index planes) {
  std::vector<std::pair<double, Index>> by_sine;
  for (Index plane = 0; plane < planes; ++plane) {
    const Direction& along = directions[plane];
    by_sine.emplace_back(std::min(std::abs(along.cosine), std::abs(along.sine)), plane);
  }
  std::ranges::sort(by_sine);

  constexpr double rounding = 1e-14;
  std::vector<Lattice> lattices;
  for (const auto& [sine, plane] : by_sine) {
    const Direction& along = directions[plane];
    const bool turned = along.along_rows();
    const bool backward = std::signbit(along.cosine);
    const Lattice::Member member{plane, (backward != std::signbit(along.sine)) != turned, turned,
                                 backward != turned ? -1 : 1};
    if (lattices.empty() || lattices.back().count == Lattice::width ||
        sine - lattices.back().sine > rounding) {
      lattices.push_back({std::max(std::abs(along.cosine), std::abs(along.sine)), sine, 0});
      lattices.back().members.fill(member);
    }
    lattices.back().members.at(lattices.back().count++) = member;
  }
  return lattices;
}

}  // namespace strobeam::cpu
