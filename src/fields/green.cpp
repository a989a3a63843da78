
// The kernel from deposited charge to the spline coefficients of phi, with -laplace(phi) = n on
// the open plane, for cells of unit area. It undoes the smoothing of both splines under a filter.
//
// 1/k^2 is the integral of exp(-t k^2) over t, so the kernel is a sum of products of functions of
// one variable, and one table of those serves cells of every shape.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "fields/field.hpp"
#include "kernels/common/bunch/mesh.hpp"

namespace strobeam::markers {
namespace {

// The trapezoidal rule in ln t is good to 1e-7 at this step, which is twice that of ln(aspect).
constexpr double log_step = 0.5;
constexpr double first_log = -16;

double width_at(Index node) {
  return std::exp(first_log + log_step * static_cast<double>(node));
}

double spline_filter(double k) {
  constexpr double cutoff = 2.4;  // Near the mesh's own limit of pi the splines alias.
  const double sinc = k == 0 ? 1 : std::sin(k / 2) / (k / 2);
  return std::exp(-std::pow(k / cutoff, 12)) / std::pow(sinc, 8);
}

/// For i from 0 to `last`, the sum over j of terms[j] cos(i j step).
std::vector<double> cosine_sums(const std::vector<double>& terms, double step, Index last) {
  // Each of these runs through cos(i j step) by cos(a + b) = 2 cos a cos b - cos(a - b).
  std::vector<double> sums(last + 1);
  std::vector<double> base(last + 1);
  for (Index i = 0; i <= last; ++i) base[i] = std::cos(step * static_cast<double>(i));
  std::vector<double> before = base;
  std::vector<double> now(last + 1, 1);
  for (const double term : terms) {
    for (Index i = 0; i <= last; ++i) {
      sums[i] += term * now[i];
      const double next = 2 * base[i] * now[i] - before[i];
      before[i] = now[i];
      now[i] = next;
    }
  }
  return sums;
}

/// The transform of an even function, which is given up to the mesh's size.
std::vector<double> on_doubled_mesh(std::vector<double> g) {
  const Index cells = std::ssize(g) - 1;
  const auto n = static_cast<double>(cells);
  for (Index i = 0; i <= cells; ++i) g[i] *= (i == 0 || i == cells ? 1 : 2) / (2 * n);
  return cosine_sums(g, std::numbers::pi / n, cells);
}

/// g(i) = (1 / pi) int_0^pi exp(-t k^2) filter(k) cos(k i) dk, up to the mesh's size.
std::vector<double> factor_in_space(double t, Index cells) {
  constexpr double pi = std::numbers::pi;
  const auto n = static_cast<double>(cells);
  const double step = 2 * pi / (n + 80 + 12 * std::sqrt(t));  // Puts the images of g out of reach.
  std::vector<double> terms;
  for (double j = 0; j * step < std::min(pi, 6 / std::sqrt(t)); ++j) {
    const double k = j * step;
    terms.push_back((j == 0 ? 0.5 : 1) * step / pi * std::exp(-t * k * k) * spline_filter(k));
  }
  return cosine_sums(terms, step, cells);
}

std::vector<double> factor_at(double t, Index cells) {
  return on_doubled_mesh(factor_in_space(t, cells));
}

using Factors = std::vector<std::vector<double>>;  ///< [t][mode]

Factors factors_for(Index cells) {
  Factors factors;
  // What lies beyond the last t is a constant, but for a share cells^2 / t.
  const double widest = 1e7 * static_cast<double>(cells * cells) * std::exp(log_step * most_aspect);
  for (Index node = 0; width_at(node) < widest; ++node)
    factors.push_back(factor_at(width_at(node), cells));
  return factors;
}

/// On the doubled mesh, and divided by that mesh's size.
std::vector<double> spectrum_of(const Factors& factors, int aspect) {
  const Index modes = std::ssize(factors[0]);
  std::vector<double> table(modes * modes);
  double t = 0;
  for (Index node = -most_aspect; std::max(node, node + aspect) < std::ssize(factors); ++node) {
    // Below the first t the factors no longer change.
    const std::vector<double>& down = factors[std::max<Index>(0, node)];
    const std::vector<double>& along = factors[std::max<Index>(0, node + aspect)];
    t = std::sqrt(width_at(node) * width_at(node + aspect));
    for (Index j = 0; j < modes; ++j) {
      for (Index i = 0; i < modes; ++i) table[j * modes + i] += log_step * t * along[j] * down[i];
    }
  }
  // Up to t the integral is -ln(r) / (2 pi) + (ln(4 t) - gamma) / (4 pi).
  table[0] -= (std::log(4 * t) + log_step / 2 - std::numbers::egamma) / (4 * std::numbers::pi);
  return table;
}

/// The Green's function of a box is a sum over its waves, and is convolved as the open one is.
class PeriodicField final : public Field {
 public:
  explicit PeriodicField(const std::array<double, 2>& box) : box_(box) {}

  [[nodiscard]] Spectra green(Index cells) const override {
    const auto period = static_cast<double>(cells - beyond_period);
    const Index waves = (cells - beyond_period) / 2;
    const Eigen::ArrayXd k =
        full_turn / period * Eigen::ArrayXd::LinSpaced(waves, 0, static_cast<double>(waves - 1));
    Eigen::MatrixXd factors(cells + 1, waves);
    for (Index wave = 0; wave < waves; ++wave) {
      std::vector<double> g(cells + 1);
      for (Index i = 0; i <= cells; ++i)
        g[i] = (wave == 0 ? 1 : 2) / period * spline_filter(k[wave]) *
               std::cos(k[wave] * static_cast<double>(i));
      factors.col(wave) = Eigen::VectorXd::Map(on_doubled_mesh(g).data(), cells + 1);
    }
    const double ratio = box_[0] / box_[1];
    Eigen::MatrixXd inverses = ((k.square() / ratio).replicate(1, waves) +
                                (k.square() * ratio).transpose().replicate(waves, 1))
                                   .inverse();
    inverses(0, 0) = 0;
    const Eigen::MatrixXd table = factors * inverses * factors.transpose();
    return [values = std::vector(table.data(), table.data() + table.size())](int /*aspect*/) {
      return values;
    };
  }
  [[nodiscard]] Symmetry symmetry() const override { return Symmetry::none; }
  [[nodiscard]] std::optional<std::array<double, 2>> box() const override { return box_; }

 private:
  std::array<double, 2> box_;
};

}  // namespace

std::vector<double> bunch_factors(Index cells) {
  using Table = bunch::GreenTable;
  std::vector<double> table;
  for (int row = 0; row < Table::uniform_row; ++row)
    std::ranges::copy(factor_at(std::exp(Table::log_step * (row + Table::first_level)), cells),
                      std::back_inserter(table));
  table.push_back(1);
  table.resize(Table::rows * (cells + 1));
  return table;
}

std::vector<double> sharpening_taps(Index cells) {
  return factor_in_space(width_at(0), cells);
}

std::shared_ptr<const Field> periodic_field(const std::array<double, 2>& box) {
  return std::make_shared<PeriodicField>(box);
}

const Field& open_field() {
  static const class : public Field {
    [[nodiscard]] Spectra green(Index cells) const override {
      return std::bind_front(spectrum_of, factors_for(cells));
    }
    [[nodiscard]] Symmetry symmetry() const override { return Symmetry::each_plane; }
  } field;
  return field;
}

}  // namespace strobeam::markers
