// What each tuned operator computes, said as plainly as possible and with none of its code.
// Rows i and columns j count cells from the origin, so that xi = h (i, j); l counts planes in tau.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <map>
#include <numbers>
#include <span>
#include <vector>

namespace plain {

using Cells = std::function<double(int i, int l, int j)>;  ///< Zero beyond the array.
using Table = std::function<double(int l, int node)>;      ///< A function of r in each plane.
using Modes = std::vector<std::complex<double>>;

/// The rows [top, bottom) of an n by n grid.
struct Box {
  int n;
  int top;
  int bottom;
  double h;
  bool mirrored;  ///< Then the rows with i < 0 are the image of the others, and row 0 is shared.

  [[nodiscard]] double share(int i) const {
    return i < top || i >= bottom ? 0 : mirrored && i == 0 ? 0.5 : 1;
  }
};

struct Angle {
  double c;
  double s;
  double tension;
  double node_spacing;  ///< Of the plane's table, in cells.

  [[nodiscard]] double node_of(int i, int j) const { return (i * c + j * s) / node_spacing; }
};

/// The weight of `node` in the interpolation at x through the `points` nearest nodes.
inline double cardinal(int points, int node, double x) {
  const int first = static_cast<int>(std::floor(x)) + 1 - points / 2;
  double weight = node >= first && node < first + points ? 1 : 0;
  for (int k = first; k < first + points && weight != 0; ++k)
    weight *= k == node ? 1 : (x - k) / (node - k);
  return weight;
}

inline double interpolated(const Table& table, int points, int l, double x) {
  double sum = 0;
  for (int node = static_cast<int>(x) - points; node <= x + points; ++node)
    sum += cardinal(points, node, x) * table(l, node);
  return sum;
}

/// Multiplies the Fourier modes of a periodic sequence by `symbol`, and gives its entry `at`.
inline double filtered(const std::vector<double>& values, const Modes& symbol, int at) {
  const int size = static_cast<int>(values.size());
  std::complex<double> sum = 0;
  for (int k = 0; k < size; ++k) {
    for (int m = 0; m < size; ++m)
      sum += symbol[k] * values[m] * std::polar(1.0, 2 * std::numbers::pi * k * (at - m) / size);
  }
  return sum.real() / size;
}

/// rho at r = k h: bilinear samples on the (r, v) mesh, summed over v.
inline double bilinear_density(const Box& box, const Angle& a, const Cells& f, int l, int k) {
  double sum = 0;
  for (int m = -box.n / 2; m <= box.n / 2; ++m) {
    const double x = k * a.c - m * a.s;
    const double y = k * a.s + m * a.c;
    for (int i = static_cast<int>(std::floor(x)); i <= x + 1; ++i) {
      for (int j = static_cast<int>(std::floor(y)); j <= y + 1 && box.share(i) > 0; ++j)
        sum += box.share(i) * (1 - std::abs(x - i)) * (1 - std::abs(y - j)) * f(i, l, j);
    }
  }
  return box.h * sum;
}

/// rho at a node: each cell's charge is spread over the eight nodes around its r.
inline double shear_density(const Box& box, const Angle& a, const Cells& f, int l, int node) {
  double sum = 0;
  for (int i = box.top; i < box.bottom; ++i) {
    for (int j = -box.n / 2; j < box.n / 2; ++j)
      sum += box.share(i) * cardinal(8, node, a.node_of(i, j)) * f(i, l, j);
  }
  return box.h * sum / std::abs(a.node_spacing);
}

inline double line_density(const Box& box, const Cells& f, int i) {
  double sum = 0;
  for (int j = -box.n / 2; j < box.n / 2; ++j) sum += f(i, 0, j);
  return box.share(i) * box.h * sum;
}

/// g = (1/r) times the integral of s rho(s) from 0 to r, plus a r. `rule` integrates over one cell.
inline double poisson(const Box& box, const Angle& a, const Table& rho,
                      const std::vector<double>& rule, int l, int node) {
  const int side = node < 0 ? -1 : 1;
  const int points = static_cast<int>(rule.size());
  double enclosed = 0;
  for (int cell = 0; cell < side * node; ++cell) {
    for (int q = 0; q < points; ++q) {
      const int s = cell + 1 - points / 2 + q;
      enclosed += rule[q] * s * (rho(l, side * s) + (box.mirrored ? rho(l, -side * s) : 0));
    }
  }
  return node == 0 ? 0 : a.node_spacing * box.h * (enclosed / node + a.tension * node);
}

/// The right-hand side of the paper's stage: the base, or its average, less the centred flux.
inline double stage_side(const Box& box, const Angle& a, const Table& g, const Cells& base,
                         bool averaged, double weight, const Cells& f, int i, int l, int j) {
  const auto gf = [&](int p, int q) { return interpolated(g, 2, l, a.node_of(p, q)) * f(p, l, q); };
  const double flux = -a.s * (gf(i + 1, j) - gf(i - 1, j)) + a.c * (gf(i, j + 1) - gf(i, j - 1));
  const double around =
      base(i + 1, l, j) + base(i - 1, l, j) + base(i, l, j + 1) + base(i, l, j - 1);
  return (averaged ? around / 4 : base(i, l, j)) - weight * flux / (2 * box.h);
}

/// -div(E f) to eighth order, less an eighth difference that grows towards the walls.
inline double transport(const Box& box, const Angle& a, const Table& g, double damping,
                        const Cells& f, int i, int l, int j) {
  constexpr std::array<double, 9> slope{3, -32, 168, -672, 0, 672, -168, 32, -3};  // Over 840.
  constexpr std::array<double, 9> eighth{1, -8, 28, -56, 70, -56, 28, -8, 1};      // Over 280.
  const auto gf = [&](int p, int q) { return interpolated(g, 8, l, a.node_of(p, q)) * f(p, l, q); };
  const auto growth = [&](int k) {
    return 20 * std::pow(std::fmax(4.0 * std::abs(k) / box.n - 1, 0), 3);
  };
  double sum = 0;
  for (int k = -4; k <= 4; ++k) {
    sum += slope[k + 4] / 840 * (a.s * gf(i + k, j) - a.c * gf(i, j + k));
    sum -= damping * (1 + growth(i) + growth(j)) * eighth[k + 4] / 280 *
           (f(i + k, l, j) + f(i, l, j + k));
  }
  return sum / box.h;
}

/// The symbol that moves a periodic line of n values by `cells`.
inline Modes shift_symbol(int n, double cells) {
  Modes symbol(n);
  for (int k = 0; k < n; ++k)
    symbol[k] = std::polar(1.0, -2 * std::numbers::pi * (2 * k > n ? k - n : k) * cells / n);
  return symbol;
}

inline double transposed(const Box& box, const Cells& f, int i, int j) {
  return j >= box.top ? f(j, 0, i) : f(-j, 0, -i);
}

/// The integrals of f times 1, xi1^2, xi1 xi2 and xi2^2; of f^2; and of f^2 on the outermost cells.
inline std::array<double, 6> moments(const Box& box, const Cells& f, int l) {
  std::array<double, 6> sums{};
  const auto outermost = [&](int k) { return k == -box.n / 2 || k == box.n / 2 - 1; };
  for (int i = box.top; i < box.bottom; ++i) {
    for (int j = -box.n / 2; j < box.n / 2; ++j) {
      const double x = box.h * i;
      const double y = box.h * j;
      const double value = f(i, l, j);
      const std::array<double, 6> by{1,     x * x, x * y,
                                     y * y, value, outermost(i) || outermost(j) ? value : 0};
      for (int k = 0; k < 6; ++k)
        sums[k] += (box.mirrored ? 2 : 1) * box.share(i) * box.h * box.h * value * by[k];
    }
  }
  return sums;
}

/// The integral of xi1^a xi2^b f.
inline double moment(const Box& box, const Cells& f, int l, int a, int b) {
  const double mirror_image = !box.mirrored ? 0 : (a + b) % 2 == 0 ? 1 : -1;
  double sum = 0;
  for (int i = box.top; i < box.bottom; ++i) {
    for (int j = -box.n / 2; j < box.n / 2; ++j)
      sum += box.share(i) * std::pow(box.h * i, a) * std::pow(box.h * j, b) * f(i, l, j);
  }
  return (1 + mirror_image) * box.h * box.h * sum;
}

inline double b_spline(double x) {
  return (std::pow(std::fmax(2 - std::abs(x), 0), 3) -
          4 * std::pow(std::fmax(1 - std::abs(x), 0), 3)) /
         6;
}

/// E_f at `place` cells from the axis: a spline on the nodes from -half - 1, and 1/r beyond `half`.
inline double spline_field(const double* spline, int half, double place) {
  const double inside = std::clamp<double>(place, -half, half);
  double sum = 0;
  for (int node = -half - 1; node <= half + 2; ++node)
    sum += spline[node + half + 1] * b_spline(inside - node);
  return inside == place ? sum : sum * inside / place;
}

/// That spline, for markers at `places`: deposit, sharpen, integrate r rho outward, divide by r.
inline std::vector<double> field_of_markers(const std::vector<double>& places,
                                            const std::vector<double>& charges, int half,
                                            bool mirrored, std::span<const double> sharpen,
                                            std::span<const double> rule,
                                            std::span<const double> to_spline) {
  using Nodes = std::map<int, double>;
  const auto convolved = [&](Nodes in, std::span<const double> stencil) {
    Nodes out;
    for (int node = -half - 30; node <= half + 30; ++node) {
      for (int k = 0; k < std::ssize(stencil); ++k)
        out[node] += stencil[k] * in[node + k - std::ssize(stencil) / 2];
    }
    return out;
  };
  Nodes deposit;
  for (std::size_t k = 0; k < places.size(); ++k) {
    const double place = std::clamp<double>(places[k], -half, half);
    for (int node = static_cast<int>(place) - 2; node <= place + 2; ++node) {
      deposit[node] += charges[k] * b_spline(place - node);
      deposit[-node] += mirrored ? charges[k] * b_spline(place - node) : 0;
    }
  }
  Nodes load = convolved(deposit, sharpen);
  for (auto& [node, value] : load) value *= node;
  Nodes below = convolved(load, rule);  // The integral over the cell that ends at each node.
  Nodes field;
  for (int node = 1; node <= half + 12; ++node) {
    field[node] = (field[node - 1] * (node - 1) + below[node]) / node;
    field[-node] = (field[1 - node] * (node - 1) + below[1 - node]) / node;
  }
  Nodes spline = convolved(field, to_spline);
  std::vector<double> values;
  for (int node = -half - 1; node <= half + 2; ++node) values.push_back(spline[node]);
  return values;
}

/// One sum over the planes for each row of `weights`.
inline std::vector<double> sums_over_planes(const Cells& f, const std::vector<double>& weights,
                                            int count, int i, int j) {
  const int planes = static_cast<int>(weights.size()) / count;
  std::vector<double> sums(count);
  for (int k = 0; k < count * planes; ++k) sums[k / planes] += weights[k] * f(i, k % planes, j);
  return sums;
}

inline double turned(const std::vector<double>& picture, int n, double tau, int row, int column) {
  const auto from = std::polar(1.0, tau) * std::complex(row - n / 2.0, column - n / 2.0);
  const double i = from.real() + n / 2.0;
  const double j = from.imag() + n / 2.0;
  double sum = 0;
  for (int a = 0; a < n && std::min(i, j) > -1 && std::max(i, j) < n; ++a) {
    const double down = cardinal(12, a, i);
    for (int b = 0; b < n && down != 0; ++b) sum += down * cardinal(12, b, j) * picture[a * n + b];
  }
  return sum;
}

inline double spectral_tail(const std::vector<double>& picture, int n) {
  double tail = 0;
  double all = 0;
  for (int p = -n / 2; p < n / 2; ++p) {
    for (int q = -n / 2; q < n / 2; ++q) {
      std::complex<double> mode;
      for (int k = 0; k < n * n; ++k) {
        const int phase = p * (k / n) + q * (k % n);
        mode += std::polar(picture[k], 2 * std::numbers::pi * phase / n);
      }
      all += std::norm(mode);
      if (std::max(std::abs(p), std::abs(q)) > 0.75 * n / 2) tail += std::norm(mode);
    }
  }
  return std::sqrt(tail / all);
}

inline double hat(double x) {
  return std::max(0.0, 1 - std::abs(x));
}

inline void add_to_picture(std::vector<double>& bins, int side, double a, double b, double charge) {
  if (std::min(a, b) < 0 || std::max(a, b) >= side - 1) return;
  for (const int i : {static_cast<int>(a), static_cast<int>(a) + 1}) {
    for (int j = 0; j < side; ++j) bins[i * side + j] += charge * hat(a - i) * hat(b - j);
  }
}

inline void add_by_distance(std::vector<double>& bins, double square, double charge) {
  const double place = std::clamp(100 * std::log(square), 0.0, bins.size() - 2.0);
  for (std::size_t k = 0; k < bins.size(); ++k) bins[k] += charge * hat(place - k);
}

}  // namespace plain
