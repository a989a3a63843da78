#include "models/planar/beam/whole_beam.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace strobeam {

double share_cut_off(const WholeBeam& beam) {
  const auto second = [](const Moments& moments) { return moments.xi1_xi1 + moments.xi2_xi2; };
  const double lost = std::abs(1 - second(beam.in_box) / second(beam.moments));
  return beam.has_second_moments && lost > 1e-3 ? lost : 0;
}

double fitting_half_width(const WholeBeam& beam) {
  const double wanted = 1.25 * beam.radius();
  const double unit = std::pow(10, std::floor(std::log10(wanted)) - 1);
  return std::stod(fmt::format("{:.3g}", std::ceil(wanted / unit) * unit));
}

Grid grid_that_holds(const WholeBeam& beam, const Grid& grid) {
  const double half_width = std::max(fitting_half_width(beam), 1.25 * grid.xi_max);
  const double spacing = std::fmax(grid.spacing(), beam.moments.thickness() / 8);
  const double n = std::min(2 * half_width / spacing, 32768.0);
  return {std::max(grid.n, round_up(static_cast<Index>(n), 16)), half_width};
}

bool widen_box(const Beam& f0, Grid& grid, Settings& settings, Remarks& remarks) {
  if (settings.given("grid.xi_max")) return false;
  // The same for every scheme and n, so that their runs of a case can be compared.
  const WholeBeam beam = integrate_whole_beam(f0, {128, grid.xi_max}, quick_integral);
  if (share_cut_off(beam) == 0) return false;
  constexpr Index most_points = 512;
  constexpr double widest = 1e6;
  const Grid wide = grid_that_holds(beam, grid);
  if (wide.xi_max > widest) return false;
  grid = {settings.given("grid.n") ? grid.n : std::min(wide.n, most_points), wide.xi_max};
  settings.set("grid.xi_max", grid.xi_max);
  if (!settings.given("grid.n")) settings.set("grid.n", static_cast<double>(grid.n));
  remarks.notes.push_back(
      fmt::format("the usual box would cut off the beam, so grid.xi_max = {:g} and grid.n = {}",
                  grid.xi_max, grid.n));
  return true;
}

}  // namespace strobeam
