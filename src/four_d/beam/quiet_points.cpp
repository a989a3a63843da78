#include "four_d/beam/quiet_points.hpp"

#include <boost/random/sobol.hpp>
#include <cmath>
#include <numbers>
#include <random>

namespace strobeam::four_d {
namespace {

std::uint32_t reversed(std::uint32_t bits) {
  bits = (bits >> 1 & 0x55555555) | (bits & 0x55555555) << 1;
  bits = (bits >> 2 & 0x33333333) | (bits & 0x33333333) << 2;
  bits = (bits >> 4 & 0x0f0f0f0f) | (bits & 0x0f0f0f0f) << 4;
  return __builtin_bswap32(bits);
}

/// Owen's scrambling flips each digit by a hash of those above it. Adding, and the exclusive or
/// with an even multiple, pass changes only upwards (Burley, J. Comput. Graph. Tech. 9, 2020).
std::uint32_t scrambled(std::uint32_t digits, const std::array<std::uint32_t, 4>& keys) {
  std::uint32_t bits = reversed(digits);
  for (const std::uint32_t key : keys) {
    bits += key;
    bits ^= bits * (key * 0x9e3779b9 << 1);
  }
  return reversed(bits);
}

}  // namespace

std::vector<CubePoint> sobol_points(std::uint32_t seed, Index first, Index count) {
  std::mt19937 random(seed);
  std::array<std::array<std::uint32_t, 4>, 4> keys{};
  for (auto& of_axis : keys) {
    for (std::uint32_t& key : of_axis) key = static_cast<std::uint32_t>(random());
  }
  // Boost's sequence leaves out the origin, without which 2^m points would not be even.
  boost::random::sobol_engine<std::uint32_t, 32> sequence(4);
  if (first > 0) sequence.seed(static_cast<std::uint32_t>(first - 1));
  std::vector<CubePoint> points(count);
  for (Index k = 0; k < count; ++k) {
    for (Index a = 0; a < 4; ++a)
      points[k][a] = 0x1p-32 * (scrambled(first + k == 0 ? 0 : sequence(), keys[a]) + 0.5);
  }
  return points;
}

std::vector<CubePoint> golden_points(std::uint32_t seed, Index total, Index first, Index count) {
  const double shift = 0x1p-32 * static_cast<double>(std::mt19937(seed)());
  std::vector<CubePoint> points(count);
  for (Index k = 0; k < count; ++k) {
    const auto number = static_cast<double>(first + k);
    points[k] = {(number + 0.5) / static_cast<double>(total),
                 std::fmod(shift + number * (std::numbers::phi - 1), 1.0)};
  }
  return points;
}

}  // namespace strobeam::four_d
