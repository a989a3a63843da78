#include "leaps/halo.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace strobeam {
namespace {

constexpr std::array enclosed_shares{0.9, 0.99, 0.999};
constexpr Index radii = 64;
// In the logarithm of the distance's square.
constexpr double first_bin = -10;
constexpr double bin_width = 0.01;
constexpr Index bin_count = 2400;

}  // namespace

ChargeByDistance::ChargeByDistance(double scale) : scale_(scale), bins_(bin_count) {}

double ChargeByDistance::place_of(double distance_squared) const {
  const double place = (std::log(distance_squared / (scale_ * scale_)) - first_bin) / bin_width;
  return std::fmin(std::fmax(place, 0.0), bin_count - 2);
}

void ChargeByDistance::add(double distance_squared, double charge) {
  const double place = place_of(distance_squared);
  const auto bin = static_cast<Index>(place);
  const double upper = charge * (place - static_cast<double>(bin));
  bins_[bin] += static_cast<double>(static_cast<Index>(charge - upper));
  bins_[bin + 1] += static_cast<double>(static_cast<Index>(upper));
}

double ChargeByDistance::share_beyond(double distance) const {
  if (distance == 0) return 1;
  const double edge = place_of(distance * distance) + 0.5;
  const auto bin = static_cast<Index>(edge);
  const double beyond = std::reduce(bins_.begin() + bin, bins_.end()) -
                        (edge - static_cast<double>(bin)) * bins_[bin];
  return beyond / std::reduce(bins_.begin(), bins_.end());
}

double ChargeByDistance::distance_enclosing(double share) const {
  double wanted = share * std::reduce(bins_.begin(), bins_.end());
  Index bin = 0;
  while (bin < bin_count - 1 && bins_[bin] < wanted) wanted -= bins_[bin++];
  const double place = static_cast<double>(bin) - 0.5 + wanted / bins_[bin];
  return scale_ * std::exp((first_bin + bin_width * place) / 2);
}

EmittanceCounter::EmittanceCounter(const Matrix& covariance)
    : covariance_(covariance),
      emittance_(std::sqrt(std::max(0.0, covariance.determinant()))),
      charges_(emittance_) {}

void EmittanceCounter::add(double position, double momentum, double charge) {
  // The emittance times gamma x^2 + 2 alpha x p + beta p^2.
  charges_.add(covariance_.d * position * position - 2 * covariance_.b * position * momentum +
                   covariance_.a * momentum * momentum,
               charge);
}

std::vector<double> EmittanceCounter::enclosing() const {
  std::vector<double> all(enclosed_shares.size());
  if (emittance_ > 0)
    std::ranges::transform(enclosed_shares, all.begin(), [&](double share) {
      return std::pow(charges_.distance_enclosing(share), 2) / emittance_;
    });
  return all;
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

std::vector<double> shares_beyond(const ChargeByDistance& charges, double largest_radius) {
  std::vector<double> values = radius_axis(largest_radius, "").values;
  for (double& value : values) value = charges.share_beyond(value);
  return values;
}

}  // namespace strobeam
