// The published scheme written the direct way (FFTW, OpenMP, whole-array passes): the timing
// baseline and an independent check of the `lax-wendroff` results. Ratios are quoted against
// this very code, so it is not to be tuned.
// usage: baseline N NTAU EPS T_END STEPS SELF_FIELD(0|1) CORRECTED(0|1) [OUT.bin]
// OUT.bin holds the filtered solution F(t, t/eps, xi) as N*N doubles, [xi1][xi2].
#include <fftw3.h>
#include <omp.h>

#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <vector>

using Vec = std::vector<double>;
using Cplx = std::complex<double>;
constexpr double box = 4.0;
int n, nt, ld;  // ld = n + 2: one layer of zero ghosts
double h, eps;
bool self_field;

size_t at(int l, int i, int j) {
  return (size_t(l) * ld + i + 1) * ld + j + 1;
}
double x(int i) {
  return -box + i * h;
}
double tau(int l) {
  return 2 * M_PI * l / nt;
}
double f0(double r, double v) {
  double chi = 0.5 * (std::erf((r + 1.2) / 0.3) - std::erf((r - 1.2) / 0.3));
  return 4 / std::sqrt(2 * M_PI * 0.2) * chi * std::exp(-v * v / 0.4);
}

// g = E_f(r) + a(tau) r at r = xi . (cos, sin); the field is g * (-sin, cos).
void field(const Vec& state, Vec& g) {
#pragma omp parallel for
  for (int l = 0; l < nt; ++l) {
    double c = std::cos(tau(l)), s = std::sin(tau(l)), a = std::pow(std::cos(2 * tau(l)), 2);
    Vec rho(n + 1, 0.0), e(n + 1, 0.0);
    int m = n / 2;
    if (self_field) {
      for (int i = 0; i < n; ++i) {
        double sum = 0;
        for (int j = 0; j < n; ++j) {
          double p = (x(i) * c - x(j) * s + box) / h, q = (x(i) * s + x(j) * c + box) / h;
          int ip = int(std::floor(p)), iq = int(std::floor(q));
          if (ip < -1 || iq < -1 || ip >= n || iq >= n) continue;
          p -= ip, q -= iq;
          const double* f = &state[at(l, ip, iq)];
          sum += (1 - p) * ((1 - q) * f[0] + q * f[1]) + p * ((1 - q) * f[ld] + q * f[ld + 1]);
        }
        rho[i] = sum * h;
      }
      for (int d : {1, -1}) {
        double q = 0;
        for (int i = m + d; i >= 0 && i <= n; i += d) {
          q += d * 0.5 * h * (x(i) * rho[i] + x(i - d) * rho[i - d]);
          e[i] = q / x(i);
        }
      }
    }
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) {
        double r = x(i) * c + x(j) * s, p = (r + box) / h, ef;
        if (p <= 0)
          ef = e[0] * -box / r;
        else if (p >= n)
          ef = e[n] * box / r;
        else {
          int k = int(p);
          ef = e[k] + (p - k) * (e[k + 1] - e[k]);
        }
        g[at(l, i, j)] = ef + a * r;
      }
  }
}

// out = (average or centre of base) - w * flux(F)
void stage(const Vec& base, bool average, const Vec& state, const Vec& g, double w, Vec& out) {
#pragma omp parallel for
  for (int l = 0; l < nt; ++l) {
    double c = std::cos(tau(l)) * w / (2 * h), s = -std::sin(tau(l)) * w / (2 * h);
    for (int i = 0; i < n; ++i) {
      size_t o = at(l, i, 0);
      const double *f = &state[o], *e = &g[o], *b = &base[o];
      for (int j = 0; j < n; ++j) {
        double flux = s * (e[j + ld] * f[j + ld] - e[j - ld] * f[j - ld]) +
                      c * (e[j + 1] * f[j + 1] - e[j - 1] * f[j - 1]);
        out[o + j] = (average ? 0.25 * (b[j + 1] + b[j - 1] + b[j + ld] + b[j - ld]) : b[j]) - flux;
      }
    }
  }
}

fftw_plan forward, backward;
// Multiplies every tau-mode k of F by symbol[k].
void along_tau(Vec& state, const std::vector<Cplx>& symbol) {
  int nk = nt / 2 + 1;
#pragma omp parallel
  {
    double* row = fftw_alloc_real(size_t(n) * nt);
    auto* hat = reinterpret_cast<Cplx*>(fftw_alloc_complex(size_t(n) * nk));
#pragma omp for
    for (int i = 0; i < n; ++i) {
      for (int l = 0; l < nt; ++l)
        for (int j = 0; j < n; ++j) row[j * nt + l] = state[at(l, i, j)];
      fftw_execute_dft_r2c(forward, row, reinterpret_cast<fftw_complex*>(hat));
      for (int j = 0; j < n; ++j)
        for (int k = 0; k < nk; ++k) {
          Cplx z = hat[j * nk + k], w = symbol[k] / double(nt);
          hat[j * nk + k] = {z.real() * w.real() - z.imag() * w.imag(),
                             z.real() * w.imag() + z.imag() * w.real()};
        }
      fftw_execute_dft_c2r(backward, reinterpret_cast<fftw_complex*>(hat), row);
      for (int l = 0; l < nt; ++l)
        for (int j = 0; j < n; ++j) state[at(l, i, j)] = row[j * nt + l];
    }
    fftw_free(row), fftw_free(hat);
  }
}

int main(int argc, char** argv) {
  if (argc < 8)
    return std::puts("usage: baseline N NTAU EPS T_END STEPS SELF_FIELD CORRECTED [OUT]"), 2;
  n = std::atoi(argv[1]), nt = std::atoi(argv[2]), eps = std::atof(argv[3]);
  double t_end = std::atof(argv[4]);
  int steps = std::atoi(argv[5]), nk = nt / 2 + 1;
  self_field = std::atoi(argv[6]), ld = n + 2, h = 2 * box / n;
  double dt = t_end / steps;
  {
    double* row = fftw_alloc_real(size_t(n) * nt);
    fftw_complex* hat = fftw_alloc_complex(size_t(n) * nk);
    forward =
        fftw_plan_many_dft_r2c(1, &nt, n, row, nullptr, 1, nt, hat, nullptr, 1, nk, FFTW_MEASURE);
    backward =
        fftw_plan_many_dft_c2r(1, &nt, n, hat, nullptr, 1, nk, row, nullptr, 1, nt, FFTW_MEASURE);
  }
  size_t size = size_t(nt) * ld * ld;
  Vec state(size), half(size), next(size), g(size);
  auto each = [&](auto body) {
    for (int l = 0; l < nt; ++l)
      for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) body(l, i, j, at(l, i, j));
  };
  each([&](int l, int i, int j, size_t o) { state[o] = l ? state[at(0, i, j)] : f0(x(i), x(j)); });
  field(state, g);
  std::vector<Cplx> solve(nk), primitive(nk);
  for (int k = 0; k < nk; ++k) {
    double wave = k == nt / 2 ? 0 : k;
    solve[k] = 1.0 / Cplx(1, wave * dt / (2 * eps));
    primitive[k] = wave ? 1.0 / Cplx(0, wave) : 0;
  }
  if (std::atoi(argv[7])) {
    each([&](int l, int, int, size_t o) {
      half[o] = -std::sin(tau(l)) * g[o], next[o] = std::cos(tau(l)) * g[o];
    });
    along_tau(half, primitive), along_tau(next, primitive);
    each([&](int, int i, int j, size_t o) {
      size_t z = at(0, i, j);
      state[o] = f0(x(i) - eps * (half[o] - half[z]), x(j) - eps * (next[o] - next[z]));
    });
  }
  double start = omp_get_wtime();
  for (int step = 0; step < steps; ++step) {
    if (self_field) field(state, g);
    stage(state, true, state, g, dt / 2, half);
    along_tau(half, solve);
    if (self_field) field(half, g);
    stage(state, false, half, g, dt / 2,
          next);  // (F^n + F^{n+1}) / 2 obeys the same implicit solve
    along_tau(next, solve);
#pragma omp parallel for
    for (size_t o = 0; o < size; ++o) state[o] = 2 * next[o] - state[o];
  }
  double seconds = omp_get_wtime() - start;
  std::printf("seconds %.4f  Mcell-steps/s %.1f\n", seconds, 1e-6 * n * n * nt * steps / seconds);
  if (argc > 8) {
    std::vector<Cplx> shift(nk);
    for (int k = 0; k < nk; ++k)
      shift[k] = k == nt / 2 ? Cplx(std::cos(k * t_end / eps)) : std::polar(1.0, k * t_end / eps);
    along_tau(state, shift);
    FILE* out = std::fopen(argv[8], "wb");
    for (int i = 0; i < n; ++i) std::fwrite(&state[at(0, i, 0)], sizeof(double), n, out);
    std::fclose(out);
  }
}
