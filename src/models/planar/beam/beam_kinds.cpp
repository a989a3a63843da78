#include "models/planar/beam/beam_kinds.hpp"

#include <algorithm>
#include <array>
#include <numbers>

namespace strobeam {
namespace {

/// A shape has unit mass, and x and y are uncorrelated with unit variance.
struct BeamKind {
  const char* name;
  double (*shape)(double x, double y);
};

double unit_normal(double x) {
  return std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
}

/// A band |r| < 1.2, blurred by a Gaussian.
double papers_shape(double x, double y) {
  const double r_rms = BeamSize{}.r_rms;
  const double r = r_rms * std::abs(x);
  return r_rms * (std::erfc((r - 1.2) / 0.3) - std::erfc((r + 1.2) / 0.3)) / 4.8 * unit_normal(y);
}

double gaussian_shape(double x, double y) {
  return unit_normal(x) * unit_normal(y);
}

double waterbag_shape(double x, double y) {
  return x * x + y * y < 4 ? 1 / (4 * std::numbers::pi) : 0;
}

double parabolic_shape(double x, double y) {
  return std::max(0.0, 1 - (x * x + y * y) / 6) / (3 * std::numbers::pi);
}

double semi_gaussian_shape(double x, double y) {
  return x * x < 3 ? unit_normal(y) / (2 * std::numbers::sqrt3) : 0;
}

double hollow_shape(double x, double y) {
  const double s = x * x + y * y;
  return s * std::exp(-s) / std::numbers::pi;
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
  return [shape, size](double r, double v) {
    return size.mass / (size.r_rms * size.v_spread) *
           shape(r / size.r_rms, (v - size.slope * r) / size.v_spread);
  };
}

}  // namespace strobeam
