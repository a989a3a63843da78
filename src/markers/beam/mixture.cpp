#include "markers/beam/formula_beam.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/fail.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::markers {

Mixture::Mixture(std::vector<finder::Part> parts) : parts_(std::move(parts)) {
  // A part's error falls almost as one over its markers, so the sum is least at about this power
  // of what each adds to the moments.
  constexpr double power = 0.6;
  for (const finder::Part& part : parts_) shares_.push_back(std::pow(part.weight(), power));
  // A Sobol sequence is still even within steps of a power of two.
  const auto steps = static_cast<double>(std::bit_ceil(8 * parts_.size()));
  const double spare = steps - static_cast<double>(parts_.size());
  const double sum = std::reduce(shares_.begin(), shares_.end());
  double wanted = 0;
  double given = 0;
  for (double& share : shares_) {
    wanted += 1 + spare * share / sum;
    share = (std::round(wanted) - std::exchange(given, std::round(wanted))) / steps;
  }
}

std::array<Expression, 5> Mixture::draw(Symmetry symmetry) const {
  auto point = Expression::variables();
  std::vector<double> starts(shares_.size());
  std::exclusive_scan(shares_.begin(), shares_.end(), starts.begin(), 0.0);
  const Expression choice = point[2];
  const auto chosen = [&](const auto& of_part) {
    Expression value = of_part(0);
    for (std::size_t k = 1; k < parts_.size(); ++k) {
      if (!value.is(of_part(k))) value = where(choice < starts[k], value, of_part(k));
    }
    return value;
  };
  point[2] = (choice - chosen([&](std::size_t k) { return starts[k]; })) *
             chosen([&](std::size_t k) { return 1 / shares_[k]; });
  std::array<Expression, 4> v;
  for (const Index plane : {0, 1}) {
    std::ranges::copy(on_circle(finder::bell_radius(point.at(2 + plane)),
                                angle_ranges(symmetry).at(plane) * point.at(plane)),
                      v.begin() + 2 * plane);
  }
  std::array<Expression, 4> u;
  for (Index a = 0; a < 4; ++a) {
    u.at(a) = chosen([&](std::size_t k) { return parts_[k].centre[a]; });
    for (Index b = 0; b < 4; ++b) {
      const Expression entry = chosen([&](std::size_t k) { return parts_[k].axes(a, b); });
      if (!entry.is(0)) u.at(a) = u.at(a) + entry * v.at(b);
    }
  }
  Expression density = 0;
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const PhaseMatrix inverse = parts_[k].axes.inverse();
    const auto w = mapped(inverse, u, PhaseVector(-inverse * parts_[k].centre));
    density = density + shares_[k] * std::abs(inverse.determinant()) *
                            finder::bell_density(w[0] * w[0] + w[1] * w[1]) *
                            finder::bell_density(w[2] * w[2] + w[3] * w[3]);
  }
  return {u[0], u[1], u[2], u[3], 1 / density};
}

std::vector<finder::Part> parts_of(const Expression& formula, std::span<const char* const> names,
                                   double tolerance, const std::string& where, Remarks& remarks) {
  const finder::Found found =
      finder::find_parts(formula, static_cast<int>(names.size()), std::min(1e-5, tolerance / 30));
  if (!found.has_size) {
    refuse(
        "{} has no clear rms size: it does not fall off quickly in each of {}, or is a thin shell; "
        "cut off its tail, or widen it",
        where, fmt::join(names, ", "));
  }
  if (found.parts.empty())
    refuse("{} is zero wherever it was tried; check its signs and sizes", where);
  if (!found.is_certain) {
    remarks.warnings.push_back(
        {"parts", fmt::format("{}: bounds on the formula cannot rule out a further small part; "
                              "write it as a sum of terms that are each never negative, with each "
                              "variable as few times as you can",
                              where)});
  }
  return found.parts;
}

}  // namespace strobeam::markers
