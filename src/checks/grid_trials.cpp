#include "checks/grid_trials.hpp"

#include <fmt/format.h>

namespace strobeam::checks {

std::vector<Trial> grid_trials(Sizes sizes) {
  const auto slab = [](Index n, Index planes, Index rows, bool mirrored) {
    return Slab{n, planes, mirrored ? n / 2 : 0, rows, 4, mirrored, 8 / static_cast<double>(n)};
  };
  // Beyond 128 planes the fused stage gives way to cuFFT.
  const std::vector slabs = sizes == Sizes::small
                                ? std::vector{slab(18, 6, 9, true), slab(16, 1, 16, false)}
                                : std::vector{slab(160, 160, 80, true), slab(250, 24, 250, false),
                                              slab(2048, 32, 70, true), slab(160, 1, 160, false),
                                              slab(2048, 1, 1024, true)};
  std::vector<Trial> trials;
  for (const Slab& one : slabs) {
    // Several chunks, of which the last is shorter.
    const Index chunk_bytes = (one.rows / 3 + 1) * one.planes * one.n * Index{sizeof(float)};
    trials.push_back({fmt::format("n = {}, {} planes", one.n, one.planes),
                      [=](const Hardware& hardware, bool single) {
                        return hardware.backend->factory<GridTrial>()(
                            one, {.device = hardware.device, .chunk_bytes = chunk_bytes}, single);
                      }});
  }
  return trials;
}

}  // namespace strobeam::checks
