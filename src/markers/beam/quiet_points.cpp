#include "markers/beam/recipe.hpp"

#include <boost/random/sobol.hpp>
#include <random>

namespace strobeam::markers {

CubeSequence sobol_sequence(std::uint32_t seed) {
  CubeSequence sequence{};
  std::mt19937 random(seed);
  for (auto& of_axis : sequence.keys) {
    for (std::uint32_t& key : of_axis) key = static_cast<std::uint32_t>(random());
  }
  // Point 2^(b + 1) - 1 is direction b alone. Boost's sequence leaves out point zero.
  boost::random::sobol_engine<std::uint32_t, 32> points(CubeSequence::axes);
  for (std::size_t bit = 0; bit < sequence.directions[0].size(); ++bit) {
    points.seed((std::uint32_t{2} << bit) - 2);
    for (auto& of_axis : sequence.directions) of_axis.at(bit) = CubeSequence::reversed(points());
  }
  return sequence;
}

CubeSequence golden_lattice(std::uint32_t seed, Index count) {
  return {.golden_count = count,
          .golden_shift = 0x1p-32 * static_cast<double>(std::mt19937(seed)())};
}

}  // namespace strobeam::markers
