#include "diagnostics/halo.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace strobeam {
namespace {

constexpr std::array enclosed_shares{0.9, 0.99, 0.999};
constexpr Index radii = 64;
// In the logarithm of the distance's square.
constexpr double first_bin = -10;
constexpr Index bin_count = 2400;

/// For a distance whose square is `form`, and whose usual size is `scale`.
Histogram distance_histogram(const Histogram::Plane& plane, std::array<double, 3> form,
                             double scale) {
  for (double& term : form) term *= scale > 0 ? std::exp(-first_bin) / (scale * scale) : 0;
  return {Histogram::Kind::distance, plane, bin_count, form};
}

double emittance_of(const Matrix& covariance) {
  return std::sqrt(std::max(0.0, covariance.determinant()));
}

/// The square of the distance that holds a share, over that of the scale.
double enclosing_square(std::span<const double> bins, double share) {
  double wanted = share * std::reduce(bins.begin(), bins.end());
  Index bin = 0;
  while (bin < bin_count - 1 && bins[bin] < wanted) wanted -= bins[bin++];
  return std::exp(first_bin +
                  Histogram::width * (static_cast<double>(bin) - 0.5 + wanted / bins[bin]));
}

}  // namespace

Histogram emittance_histogram(const Histogram::Plane& plane, const Matrix& covariance) {
  // The emittance times gamma x^2 + 2 alpha x p + beta p^2.
  return distance_histogram(plane, {covariance.d, -2 * covariance.b, covariance.a},
                            emittance_of(covariance));
}

std::vector<double> enclosing_emittances(std::span<const double> bins, const Matrix& covariance) {
  std::vector<double> all(enclosed_shares.size());
  if (const double emittance = emittance_of(covariance); emittance > 0)
    std::ranges::transform(enclosed_shares, all.begin(),
                           [&](double share) { return emittance * enclosing_square(bins, share); });
  return all;
}

Histogram radius_histogram(const Histogram::Plane& plane, double rms) {
  return distance_histogram(plane, {1, 0, 1}, rms);
}

std::vector<double> shares_beyond(std::span<const double> bins, double rms, double largest_radius) {
  std::vector<double> values = radius_axis(largest_radius, "").values;
  const double whole = std::reduce(bins.begin(), bins.end());
  for (double& value : values) {
    const double place = (2 * std::log(value / rms) - first_bin) / Histogram::width;
    const double edge = std::fmin(std::fmax(place, 0.0), bin_count - 2) + 0.5;
    const auto bin = static_cast<Index>(edge);
    const double beyond =
        std::reduce(bins.begin() + bin, bins.end()) - (edge - static_cast<double>(bin)) * bins[bin];
    value = value == 0 ? 1 : beyond / whole;
  }
  return values;
}

Axis shares_axis() {
  return {{"share", "share of the beam"}, {enclosed_shares.begin(), enclosed_shares.end()}};
}

Axis radius_axis(double largest, const std::string& units) {
  Axis axis{{"radius", "distance from the centroid", units}};
  for (Index k = 0; k < radii; ++k) axis.values.push_back(largest * static_cast<double>(k) / radii);
  return axis;
}

Variable enclosing_variable(const std::string& name, const std::string& units) {
  return {name,
          "area over pi of the ellipse, of the rms one's shape, that holds the share",
          units,
          {{"share", std::ssize(enclosed_shares)}}};
}

Variable share_beyond_variable() {
  return {"share_beyond", "share of the beam beyond the radius", "1", {{"radius", radii}}};
}

}  // namespace strobeam
