// What host and device code both need.
#pragma once

#include <cstdint>
#include <numbers>

#ifdef __CUDACC__
#define STROBEAM_HD __host__ __device__
#else
#define STROBEAM_HD
#endif

namespace strobeam {

using Index = std::int64_t;

inline constexpr double full_turn = 2 * std::numbers::pi;

/// The base of what is never copied or moved, since it holds a resource or is referred to.
struct Pinned {
  Pinned() = default;
  Pinned(const Pinned&) = delete;
  Pinned& operator=(const Pinned&) = delete;
};

STROBEAM_HD constexpr Index divide_up(Index count, Index group) {
  return (count + group - 1) / group;
}

STROBEAM_HD constexpr Index round_up(Index count, Index group) {
  return divide_up(count, group) * group;
}

}  // namespace strobeam
