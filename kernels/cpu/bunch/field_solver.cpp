// With the nodes at p = 1/2, 3/2, ... from the centre, an even part has the modes cos(pi k p / n)
// for k from 0 to n - 1, and an odd one sin(pi k p / n) for k from 1 to n.
#include "kernels/cpu/bunch/field_solver.hpp"

#include <algorithm>

#include "kernels/cpu/bunch/stencils-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

struct Rows {
  const double* values;
  Index stride;
};

template <int Vectors>
HWY_INLINE void multiply_tile(Rows left, Rows right, Index depth, double* out, Index stride) {
  const FourTag d;
  hn::Vec<FourTag> sums[4][Vectors];  // NOLINT(modernize-avoid-c-arrays)
  for (auto& row : sums) {
    for (auto& sum : row) sum = hn::Zero(d);
  }
  for (Index k = 0; k < depth; ++k) {
    for (int i = 0; i < 4; ++i) {
      const auto factor = hn::Set(d, left.values[i * left.stride + k]);
      for (int j = 0; j < Vectors; ++j)
        sums[i][j] = hn::MulAdd(
            factor, hn::LoadU(d, right.values + k * right.stride + j * four_lanes), sums[i][j]);
    }
  }
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < Vectors; ++j) hn::StoreU(sums[i][j], d, out + i * stride + j * four_lanes);
  }
}

/// out = left right. The rows and the columns are multiples of four.
HWY_NOINLINE inline void multiply(Rows left, Rows right, Index rows, Index depth, Index columns,
                                  double* out, Index stride) {
  for (Index j = 0; j < columns;) {
    const Index vectors_left = (columns - j) / four_lanes;
    const Index vectors = vectors_left == 4 ? 2 : std::min<Index>(vectors_left, 3);
    for (Index i = 0; i < rows; i += 4) {
      const Rows down{left.values + i * left.stride, left.stride};
      const Rows along{right.values + j, right.stride};
      if (vectors == 3) multiply_tile<3>(down, along, depth, out + i * stride + j, stride);
      if (vectors == 2) multiply_tile<2>(down, along, depth, out + i * stride + j, stride);
      if (vectors == 1) multiply_tile<1>(down, along, depth, out + i * stride + j, stride);
    }
    j += vectors * four_lanes;
  }
}

class ParityParts {
 public:
  explicit ParityParts(const BunchFieldSolver::Job& job)
      : job_(job), op_(job.op), n_(op_.cells), half_(n_ / 2) {}

  /// For the two slices that lie so far from the centre.
  HWY_INLINE void forward(Index distance) const {
    auto* const folded = scratch<double>(2 * n_ * n_);
    double* const partial = folded + n_ * n_;
    for (const Index slice : {half_ + distance, half_ - 1 - distance}) {
      for (Index i = 0; i < n_; ++i) {
        for (Index j = 0; j < n_; ++j)
          op_.charge[(slice * n_ + i) * n_ + j] = op_.charge_at(slice, i, j);
      }
      std::fill_n(op_.deposit + slice * n_ * n_, n_ * n_, 0);
    }
    for_each_part([&](Parities odd) HWY_ATTR {
      std::fill_n(folded, half_ * half_, 0.0);
      for_each_octant(odd, distance, [&](Index node, Index i, Index along, double sign) HWY_ATTR {
        add_row(op_.charge + node, along, sign, folded + i * half_, 1);
      });
      multiply({folded, half_}, from_modes(odd[2]), half_, half_, n_, partial, n_);
      multiply(to_modes(odd[1]), {partial, n_}, n_, half_, n_, modes(odd, 0) + distance * n_,
               mode_stride());
    });
  }

  /// For the wave k along s1.
  HWY_INLINE void convolve(Index wave) const {
    const bunch::Mesh& mesh = *op_.mesh;
    const Index count = mesh.term_count;
    const Index side = n_ + 4;
    auto* const green = scratch<double>(2 * side * (side + count));
    double* const spectrum = green + side * side;
    double* const down = spectrum + side * side;
    double* const along = down + side * count;
    std::fill_n(down, 2 * side * count, 0.0);
    for (Index t = 0; t < count; ++t) {
      const auto factor = [&](int axis) {
        return op_.factors + mesh.terms[t].rows[axis] * (n_ + 1);
      };
      const double weight = mesh.terms[t].weight * factor(1)[wave];
      for (Index k = 0; k <= n_; ++k) down[k * count + t] = weight * factor(0)[k];
      std::copy_n(factor(2), n_ + 1, along + t * side);
    }
    multiply({down, count}, {along, side}, side, count, side, green, side);

    for_each_part([&](Parities odd) HWY_ATTR {
      if (wave - odd[1] < 0 || wave - odd[1] == n_) return;
      double* const own = modes(odd, wave - odd[1]);
      multiply(to_modes(odd[0]), {own, n_}, n_, half_, n_, spectrum, n_);
      for (Index i = 0; i < n_; ++i) {
        const double* row = green + (i + odd[0]) * side + odd[2];
        for (Index j = 0; j < n_; j += lanes<double>)
          store(load(spectrum + i * n_ + j) * load(row + j), spectrum + i * n_ + j);
      }
      multiply(from_modes(odd[0]), {spectrum, n_}, half_, n_, n_, own, n_);
    });
  }

  HWY_INLINE void backward(Index distance) const {
    auto* const folded = scratch<double>(2 * n_ * n_);
    double* const partial = folded + n_ * n_;
    for (const Index slice : {half_ + distance, half_ - 1 - distance})
      std::fill_n(op_.potential + slice * n_ * n_, n_ * n_, 0.0);
    for_each_part([&](Parities odd) HWY_ATTR {
      multiply(from_modes(odd[1]), {modes(odd, 0) + distance * n_, mode_stride()}, half_, n_, n_,
               partial, n_);
      multiply({partial, n_}, to_modes(odd[2]), half_, n_, half_, folded, half_);
      for_each_octant(odd, distance, [&](Index node, Index i, Index along, double sign) HWY_ATTR {
        add_row(folded + i * half_, 1, sign, op_.potential + node, along);
      });
    });
  }

 private:
  using Parities = std::array<Index, 3>;

  template <class Body>
  HWY_INLINE void for_each_part(const Body& body) const {
    for (Index part = 0; part < 8; ++part) {
      const Parities odd{part % 2, part / 2 % 2, part / 4};
      if (bunch::survives(op_.symmetry, odd[1] == 1 ? 0 : 4, odd[2] == 1 ? 2 : 4)) body(odd);
    }
  }

  /// Gives each half row's node nearest to the centre, its distance along s1, its direction and its
  /// sign.
  template <class Body>
  HWY_INLINE void for_each_octant(Parities odd, Index distance, const Body& body) const {
    const auto node = [&](Index side, Index from_centre) {
      return side == 0 ? half_ + from_centre : half_ - 1 - from_centre;
    };
    for (Index octant = 0; octant < 8; ++octant) {
      const Parities side{octant / 4, octant / 2 % 2, octant % 2};
      const double sign =
          (side[0] * odd[0] + side[1] * odd[1] + side[2] * odd[2]) % 2 == 0 ? 1 : -1;
      for (Index i = 0; i < half_; ++i)
        body((node(side[0], distance) * n_ + node(side[1], i)) * n_ + node(side[2], 0), i,
             1 - 2 * side[2], sign);
    }
  }

  /// to += sign from, over half a row. One of the two may run backward.
  HWY_INLINE void add_row(const double* from, Index from_step, double sign, double* to,
                          Index to_step) const {
    const FourTag d;
    const auto start = [](Index step, Index k) { return step > 0 ? k : 1 - four_lanes - k; };
    for (Index k = 0; k < half_; k += four_lanes) {
      const auto values = hn::LoadU(d, from + start(from_step, k));
      double* const own = to + start(to_step, k);
      hn::StoreU(
          hn::MulAdd(hn::Set(d, sign), from_step == to_step ? values : hn::Reverse(d, values),
                     hn::LoadU(d, own)),
          d, own);
    }
  }

  [[nodiscard]] Rows to_modes(Index odd) const { return {job_.to_modes + odd * n_ * half_, half_}; }
  [[nodiscard]] Rows from_modes(Index odd) const {
    return {job_.from_modes + odd * n_ * half_, n_};
  }
  [[nodiscard]] Index mode_stride() const { return n_ * n_ + 8; }
  [[nodiscard]] double* modes(Parities odd, Index mode) const {
    return job_.modes + ((2 * odd[1] + odd[2]) * n_ + mode) * mode_stride() + odd[0] * half_ * n_;
  }

  const BunchFieldSolver::Job& job_;
  bunch::SolveField op_;
  Index n_;
  Index half_;
};

HWY_FLATTEN void solve_bunch_field(const BunchFieldSolver::Job& job, Index task) {
  using Pass = BunchFieldSolver::Job::Pass;
  const ParityParts parts(job);
  if (job.pass == Pass::forward) parts.forward(task);
  if (job.pass == Pass::convolve) parts.convolve(task);
  if (job.pass == Pass::backward) parts.backward(task);
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

HWY_EXPORT(solve_bunch_field);

BunchFieldSolver::BunchFieldSolver(Device& device, Index cells)
    : device_(device),
      to_modes_(cells * cells),
      from_modes_(cells * cells),
      modes_(4 * cells * (cells * cells + 8) * Index{sizeof(double)}) {
  const Index half = cells / 2;
  for (Index entry = 0; entry < cells * cells; ++entry) {
    const Index odd = entry / (cells * half);
    const Index mode = entry / half % cells;
    const Index node = entry % half;
    const Index wave = mode + odd;
    const double angle = std::numbers::pi * static_cast<double>(wave * (2 * node + 1)) /
                         static_cast<double>(2 * cells);
    to_modes_[entry] = from_modes_[(odd * half + node) * cells + mode] =
        (wave % cells == 0 ? 1 : std::numbers::sqrt2) *
        (odd == 1 ? std::sin(angle) : std::cos(angle));
  }
}

void BunchFieldSolver::apply(const bunch::SolveField& op) {
  device_.section("field", [&] {
    for (const Job::Pass pass : {Job::Pass::forward, Job::Pass::convolve, Job::Pass::backward}) {
      const Job job{pass, op, to_modes_.data(), from_modes_.data(),
                    static_cast<double*>(modes_.data())};
      parallel_for(pass == Job::Pass::convolve ? op.cells + 1 : op.cells / 2,
                   [&](Index task) { HWY_DYNAMIC_DISPATCH(solve_bunch_field)(job, task); });
    }
  });
}

}  // namespace strobeam::cpu
#endif
