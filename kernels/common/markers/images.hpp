// Adds the potential of a wall's images to the open one. Powers of zeta are polynomials in the two
// axes of the mesh, so both the moments and the potential are products of small matrices.
#pragma once

#include <cmath>
#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

/// A complex number that a kernel can hold.
struct Zeta {
  double re = 0;
  double im = 0;

  STROBEAM_HD Zeta operator+(Zeta z) const { return {re + z.re, im + z.im}; }
  STROBEAM_HD Zeta operator*(Zeta z) const {
    return {re * z.re - im * z.im, re * z.im + im * z.re};
  }
  STROBEAM_HD Zeta operator*(double factor) const { return {re * factor, im * factor}; }
  [[nodiscard]] STROBEAM_HD double length() const { return std::sqrt(re * re + im * im); }
};

/// A wall, as far as its images need to know it.
struct WallFrame {
  std::array<double, 2> offset;
  Zeta turn;                    ///< Takes x + i y about the offset to zeta.
  std::array<double, 2> reach;  ///< As `Images` has it.
  int most_terms;               ///< Zero for no wall.
  bool is_round;

  /// For a mesh with this centre and these sides of a cell, as x + i y. No pointer is set.
  [[nodiscard]] STROBEAM_HD Images images_on(Zeta centre, std::array<Zeta, 2> sides,
                                             Index cells) const {
    const Zeta origin = turn * (centre + Zeta{-offset[0], -offset[1]});
    sides = {turn * sides[0], turn * sides[1]};
    // A cell must be shorter than the highest power's wave, and a round wall's term n goes as
    // radius^(2 n).
    const double longest = std::fmax(sides[0].length(), sides[1].length());
    const double radius = origin.length() + 0.45 * static_cast<double>(cells) * longest;
    constexpr double negligible = 1e-5;
    double terms = std::fmin(2.5 / longest, static_cast<double>(most_terms));
    if (is_round && radius < 1)
      terms = std::fmin(terms, 1 + std::log(negligible) / (2 * std::log(radius)));
    return {4 * static_cast<int>(std::ceil(std::fmax(terms, 4.0) / 4)),
            {origin.re, origin.im},
            {{{sides[0].re, sides[0].im}, {sides[1].re, sides[1].im}}},
            reach};
  }
};

template <class Real>
struct AddImages {
  static constexpr int most = Images::most_terms;

  /// Each series is held over the factorials of its powers, so that products need no binomials.
  struct Work {
    /// Of the origin, and of half the mesh along each axis.
    std::array<std::array<Zeta, most>, 3> powers;
    std::array<double, most> factorials;
    std::array<std::array<double, most>, most> sums;  ///< <t0^r t1^p>
    std::array<Zeta, most> about_mesh;
    std::array<Zeta, most> about_wall;
    std::array<double, most> energies;
  };

  Index cells;
  const Images* images;
  const Real* charge;
  Real* potential;
  MeshSums* sums;  ///< Whose energy it adds to.
  /// The spline coefficients of t^p / p!, where t = 2 s / cells; as [node][p], and then as
  /// [p][node].
  const double* splines;
  double* coefficients;  ///< Those that the images point to.
  double* by_row;        ///< Room for [node][p].
  /// Of a bunch. Each has its own charge, potential, sums, coefficients and room.
  Index slices = 1;
  Work* work = nullptr;  ///< The back end supplies it.

  [[nodiscard]] STROBEAM_HD AddImages slice(Index k, Work* room) const {
    return {cells,    images,  charge + k * cells * cells,  potential + k * cells * cells,
            sums + k, splines, coefficients + 2 * k * most, by_row + k * cells * most,
            1,        room};
  }

/// `each(count, body)` calls the body for every number, in any order, and waits for all.
#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
  template <class Each>
  STROBEAM_HD void operator()(const Each& each) const {
    const int terms = images->terms;
    if (terms == 0) return;
    each(4, [&](int k) { raise(k, terms); });
    each(static_cast<int>(cells), [&](int i) { sum_row(i, terms); });
    each(terms, [&](int r) { sum_rows(r, terms); });
    each(terms, [&](int n) { moment_about_mesh(n); });
    each(terms, [&](int m) { moment_about_wall(m); });
    each(terms, [&](int n) { respond(n, terms); });
    each(terms, [&](int k) { expand_about_mesh(k, terms); });
    each(terms, [&](int r) { expand_along_axes(r, terms); });
    each(static_cast<int>(cells), [&](int i) { add_to_row(i, terms); });
    each(1, [&](int /*only*/) {
      for (int r = 0; r < terms; ++r) sums->charge_times_potential += work->energies[r];
    });
  }

 private:
  STROBEAM_HD void raise(int which, int terms) const {
    if (which == 3) {
      for (int n = 0; n < terms; ++n)
        work->factorials[n] = n == 0 ? 1 : n * work->factorials[n - 1];
      return;
    }
    const auto& parts = which == 0 ? images->origin : images->sides[which - 1];
    const Zeta base = Zeta{parts[0], parts[1]} * (which == 0 ? 1 : static_cast<double>(cells) / 2);
    Zeta power{1};
    for (int n = 0; n < terms; ++n) {
      work->powers[which][n] = power;
      power = power * base * (which == 0 ? 1.0 / (n + 1) : 1);
    }
  }
  /// to += factor from
  STROBEAM_HD static void add_times(double* __restrict to, double factor,
                                    const double* __restrict from, Index count) {
    for (Index k = 0; k < count; ++k) to[k] += factor * from[k];
  }
  STROBEAM_HD void sum_row(Index i, int terms) const {
    double* row = by_row + i * most;
    for (int p = 0; p < terms; ++p) row[p] = 0;
    for (Index j = 0; j < cells; ++j) {
      if (const double own = charge[i * cells + j]; own != 0)
        add_times(row, own, splines + j * most, terms);
    }
  }
  STROBEAM_HD void sum_rows(int r, int terms) const {
    work->sums[r] = {};
    for (Index i = 0; i < cells; ++i)
      add_times(work->sums[r].data(), splines[i * most + r], by_row + i * most, terms - r);
  }
  STROBEAM_HD void moment_about_mesh(int n) const {
    Zeta sum;
    for (int r = 0; r <= n; ++r)
      sum = sum + work->powers[1][r] * work->powers[2][n - r] * work->sums[r][n - r];
    work->about_mesh[n] = sum;
  }
  STROBEAM_HD void moment_about_wall(int m) const {
    Zeta sum;
    for (int n = 0; n <= m; ++n) sum = sum + work->about_mesh[n] * work->powers[0][m - n];
    work->about_wall[m] = sum * work->factorials[m];
  }
  STROBEAM_HD void respond(Index n, Index terms) const {
    Zeta sum;
    for (Index m = 0; m < terms; ++m)
      sum = sum + Zeta{images->response[n * terms + m] * work->about_wall[m].re,
                       images->response[(terms + n) * terms + m] * work->about_wall[m].im};
    coefficients[2 * n] = sum.re;
    coefficients[2 * n + 1] = sum.im;
  }
  /// The potential's derivative of that order, at the mesh's centre.
  STROBEAM_HD void expand_about_mesh(int order, int terms) const {
    const double* b = coefficients;
    Zeta sum;
    for (Index n = order; n < terms; ++n)
      sum = sum + Zeta{b[2 * n], b[2 * n + 1]} * work->powers[0][n - order] * work->factorials[n];
    work->about_mesh[order] = sum;
  }
  /// Its derivatives by t0 and t1 take the place of the sums.
  STROBEAM_HD void expand_along_axes(int r, int terms) const {
    work->energies[r] = 0;
    for (int p = 0; r + p < terms; ++p) {
      const double derivative =
          (work->about_mesh[r + p] * work->powers[1][r] * work->powers[2][p]).re;
      work->energies[r] += derivative * work->sums[r][p];
      work->sums[r][p] = derivative;
    }
  }
  STROBEAM_HD void add_to_row(Index i, int terms) const {
    double* row = by_row + i * most;
    for (int p = 0; p < terms; ++p) row[p] = 0;
    for (int r = 0; r < terms; ++r)
      add_times(row, splines[i * most + r], work->sums[r].data(), terms - r);
    // A mesh has a multiple of so many cells.
    constexpr Index at_a_time = 8;
    for (Index first = 0; first < cells; first += at_a_time) {
      std::array<double, at_a_time> values{};
      for (int p = 0; p < terms; ++p)
        add_times(values.data(), row[p], splines + (most + p) * cells + first, at_a_time);
      for (Index j = 0; j < at_a_time; ++j)
        potential[i * cells + first + j] += static_cast<Real>(values[j]);
    }
  }
};

}  // namespace strobeam::markers
