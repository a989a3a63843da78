#include "models/planar/beam/beam_source.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "case/formula.hpp"

namespace strobeam {
namespace {

/// A shape has unit mass, and x and y are uncorrelated with unit variance.
struct BeamKind {
  const char* name;
  Expression (*shape)(const Expression& x, const Expression& y);
};

Expression unit_normal(const Expression& x) {
  return exp(-0.5 * (x * x)) * (1 / std::sqrt(full_turn));
}

/// A band |r| < 1.2, blurred by a Gaussian.
Expression papers_shape(const Expression& x, const Expression& y) {
  const double r_rms = BeamSize{}.r_rms;
  const Expression r = r_rms * abs(x);
  return r_rms / 4.8 * (erfc((r - 1.2) / 0.3) - erfc((r + 1.2) / 0.3)) * unit_normal(y);
}

Expression gaussian_shape(const Expression& x, const Expression& y) {
  return exp(-0.5 * (x * x + y * y)) * (1 / full_turn);
}

Expression waterbag_shape(const Expression& x, const Expression& y) {
  return where(x * x + y * y < 4, 1 / (4 * std::numbers::pi), 0);
}

Expression parabolic_shape(const Expression& x, const Expression& y) {
  return max(0, 1 - (x * x + y * y) / 6) / (3 * std::numbers::pi);
}

Expression semi_gaussian_shape(const Expression& x, const Expression& y) {
  return where(x * x < 3, unit_normal(y) / (2 * std::numbers::sqrt3), 0);
}

Expression hollow_shape(const Expression& x, const Expression& y) {
  const Expression s = x * x + y * y;
  return s * exp(-s) / std::numbers::pi;
}

constexpr std::array<BeamKind, 6> beam_kinds{{{"paper", papers_shape},
                                              {"gaussian", gaussian_shape},
                                              {"waterbag", waterbag_shape},
                                              {"parabolic", parabolic_shape},
                                              {"semi-gaussian", semi_gaussian_shape},
                                              {"hollow", hollow_shape}}};

}  // namespace

std::vector<std::string> beam_kind_names() {
  std::vector<std::string> names(beam_kinds.size());
  std::ranges::transform(beam_kinds, names.begin(), &BeamKind::name);
  return names;
}

Beam beam_of_kind(const std::string& name, const BeamSize& size) {
  const auto shape = std::ranges::find_if(beam_kinds, [&](const BeamKind& kind) {
                       return kind.name == name;
                     })->shape;
  const Expression r = Expression::variable(0);
  const Expression v = Expression::variable(1);
  const Expression across = size.slope == 0 ? v : v - size.slope * r;
  return Formula(
      name, {"r", "v"}, "beam.kind",
      size.mass / (size.r_rms * size.v_spread) * shape(r / size.r_rms, across / size.v_spread));
}

}  // namespace strobeam
