// Adds the potential of a wall's images to the open one. Powers of zeta are polynomials in the two
// axes of the mesh, so both the moments and the potential are products of small matrices.
#pragma once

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
};

template <class Real>
struct AddImages {
  static constexpr int most = Images::most_terms;

  /// Each series is held over the factorials of its powers, so that products need no binomials.
  struct Work {
    std::array<std::array<Zeta, most>, 3>
        powers;  ///< Of the origin, and of half the mesh along each axis.
    std::array<double, most> factorials;
    std::array<std::array<double, most>, most> sums;  ///< <t0^r t1^p>
    std::array<Zeta, most> about_mesh;
    std::array<Zeta, most> about_wall;
    std::array<double, most> energies;
  };

  Index cells;
  const MeshKick<Real>* kick;
  const Real* charge;
  Real* potential;
  MeshSums* sums;  ///< Whose energy it adds to.
  /// The spline coefficients of t^p / p!, where t = 2 s / cells; as [node][p], and then as
  /// [p][node].
  const double* splines;
  double* coefficients;  ///< Those that the kick points to.
  double* by_row;        ///< Room for [node][p].
  Work* work = nullptr;  ///< The back end supplies it.

/// `each(count, body)` calls the body for every number, in any order, and waits for all.
#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
  template <class Each>
  STROBEAM_HD void operator()(const Each& each) const {
    const int terms = kick->images.terms;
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
    const auto& parts = which == 0 ? kick->images.origin : kick->images.sides[which - 1];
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
    const Images& images = kick->images;
    Zeta sum;
    for (Index m = 0; m < terms; ++m)
      sum = sum + Zeta{images.response[n * terms + m] * work->about_wall[m].re,
                       images.response[(terms + n) * terms + m] * work->about_wall[m].im};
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
