#include "fast_time/tension_pieces.hpp"

#include <algorithm>
#include <array>
#include <boost/math/tools/roots.hpp>
#include <cmath>

#include "base/quadrature.hpp"

namespace strobeam {
namespace {

constexpr int first_panels = 4096;
constexpr std::size_t most_panels = 1 << 17;  // Bounds the work on a tension that is noise.

std::vector<double> with_even_points(std::vector<double> points) {
  for (int k = 0; k <= first_panels; ++k) points.push_back(full_turn * k / first_panels);
  std::ranges::sort(points);
  return points;
}

double root_between(const AngleFunction& g, double low, double high) {
  const auto sign = [&](double tau) { return g(tau) > 0 ? 1.0 : -1.0; };
  if (low == high || sign(low) == sign(high)) return high;
  return boost::math::tools::bisect(sign, low, high,
                                    [](double a, double b) { return b - a <= 1e-17; })
      .second;
}

/// Where `sign` times g is least, by a search in thirds.
double dip_between(const AngleFunction& g, double sign, double low, double high) {
  while (high - low > 1e-14) {
    const double third = (high - low) / 3;
    if (sign * g(low + third) < sign * g(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return low;
}

/// Adds the places where g crosses or touches zero. g may jump at those that are `found` already.
void add_zeros(const AngleFunction& g, std::vector<double>& found) {
  std::vector<double> points{-full_turn / first_panels, full_turn * (1 + 1.0 / first_panels)};
  for (const double known : found)
    points.insert(points.end(), {known - jump_margin, known + jump_margin});
  points = with_even_points(points);
  std::vector<double> values(points.size());
  std::ranges::transform(points, values.begin(), g);
  for (std::size_t k = 1; k + 1 < points.size() && found.size() < most_panels; ++k) {
    if ((values[k] > 0) != (values[k + 1] > 0)) {
      found.push_back(root_between(g, points[k], points[k + 1]));
      continue;
    }
    const double sign = values[k] > 0 ? 1 : -1;
    const double before = sign * (values[k - 1] - values[k]);
    const double after = sign * (values[k + 1] - values[k]);
    const bool may_dip = before > 0 && after >= 0 && std::abs(values[k]) <= 2 * (before + after);
    if (!may_dip) continue;
    const double dip = dip_between(g, sign, points[k - 1], points[k + 1]);
    found.push_back(dip);
    if ((g(dip) > 0) == (values[k] > 0)) continue;
    found.push_back(root_between(g, points[k - 1], dip));
    found.push_back(root_between(g, dip, points[k + 1]));
  }
}

/// From 0 to 2 pi, with no two closer than the margin needs.
std::vector<double> sharp_places(const std::vector<AngleFunction>& switches) {
  std::vector<double> found{0, full_turn};
  for (const AngleFunction& g : switches) add_zeros(g, found);
  std::ranges::sort(found);
  std::vector<double> places{0};
  for (const double place : found) {
    if (place > places.back() + 4 * jump_margin && place < full_turn - 4 * jump_margin)
      places.push_back(place);
  }
  places.push_back(full_turn);
  return places;
}

struct Panel {
  double end;
  double integral;
};

class PieceFinder {
 public:
  explicit PieceFinder(const AngleFunction& tension) : tension_(tension) {}

  TensionPieces find(const std::vector<double>& places) {
    std::vector<std::vector<Panel>> between;
    for (std::size_t k = 1; k < places.size(); ++k) {
      const double width = places[k] - places[k - 1];
      const double count = std::ceil(width / full_turn * first_panels);
      const auto edge = [&](double j) {
        return j == count ? places[k] : places[k - 1] + width * j / count;
      };
      std::vector<Panel>& panels = between.emplace_back();
      for (int j = 0; j < count; ++j) refine(edge(j), edge(j + 1), panels);
    }
    double size = 0;
    for (const QuadratureNode& node : pieces_.nodes) size += node.weight * std::abs(node.value);
    constexpr double most_doubt = 1e-4;  // It lets 1/sqrt(tau) pass.
    if (doubt_ > most_doubt * size) pieces_.singularity = most_doubtful_.end;
    pieces_.sharp_places = places;
    pieces_.breaks = {0};
    for (const std::vector<Panel>& panels : between) join(panels, 1e-6 * size);
    return std::move(pieces_);
  }

 private:
  /// Simpson's rule reads both ends, so it notices a peak that lies on one.
  [[nodiscard]] double simpson(double from, double to) const {
    return (to - from) / 6 *
           (tension_(from + jump_margin) + 4 * tension_((from + to) / 2) +
            tension_(to - jump_margin));
  }

  void refine(double from, double to, std::vector<Panel>& panels) {
    const double half = (to - from) / 2;
    std::array<QuadratureNode, 4> gauss{};
    double integral = 0;
    double size = 0;
    for (std::size_t q = 0; q < gauss.size(); ++q) {
      const double tau = from + 2 * half * rule_[q].place;
      gauss[q] = {tau, 2 * half * rule_[q].weight, tension_(tau)};
      integral += gauss[q].weight * gauss[q].value;
      size += gauss[q].weight * std::abs(gauss[q].value);
    }
    // Gauss's rule has twice the order of Simpson's, so its error is about this one squared.
    const double gap = std::abs(simpson(from, to) - integral);
    const bool resolved = gap <= 1e-6 * size + 1e-15;
    if (resolved || half < 16 * jump_margin || pieces_.nodes.size() > 4 * most_panels) {
      pieces_.nodes.insert(pieces_.nodes.end(), gauss.begin(), gauss.end());
      panels.push_back({to, integral});
      const double doubt = resolved ? 0 : std::min(gap, size);
      doubt_ += doubt;
      if (doubt > most_doubtful_.integral) most_doubtful_ = {to, doubt};
      return;
    }
    refine(from, from + half, panels);
    refine(from + half, to, panels);
  }

  /// Joins panels into pieces for as long as Simpson's rule still integrates them.
  void join(const std::vector<Panel>& panels, double tolerance) {
    double integral = 0;
    for (std::size_t k = 0; k < panels.size(); ++k) {
      integral += panels[k].integral;
      if (k == 0 || std::abs(simpson(pieces_.breaks.back(), panels[k].end) - integral) <= tolerance)
        continue;
      pieces_.breaks.push_back(panels[k - 1].end);
      integral = panels[k].integral;
    }
    pieces_.breaks.push_back(panels.back().end);
  }

  const AngleFunction& tension_;
  std::vector<GaussPoint> rule_ = gauss_rule(4);
  TensionPieces pieces_;
  double doubt_ = 0;  ///< In the integral, from panels that could not be resolved.
  Panel most_doubtful_{0, 0};
};

}  // namespace

TensionPieces find_pieces(const AngleFunction& tension,
                          const std::vector<AngleFunction>& switches) {
  return PieceFinder(tension).find(sharp_places(switches));
}

}  // namespace strobeam
