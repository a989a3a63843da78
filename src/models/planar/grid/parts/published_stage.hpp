#pragma once

#include <vector>

#include "models/planar/beam/search.hpp"
#include "models/planar/grid/parts/two_scale_state.hpp"

namespace strobeam {

inline constexpr Index published_ghosts = 1;

/// How a stage takes its base: as its four-point average, as it is, or as it is and subtracted
/// from the result as well.
enum class Base { averaged, centred, centred_and_subtracted };

/// The stage and the first data that the paper's two-scale schemes share.
template <class Device, class Real>
class PublishedStage {
 public:
  PublishedStage(const Problem& problem, Domain<Device, Real>& domain, Field<Device, Real>& field,
                 TauSolver<Device, Real>& tau)
      : problem_(problem), domain_(domain), field_(field), tau_(tau) {}

  /// out = S[base - weight * flux(source)], with the field of `source`.
  void operator()(View<Real> out, LoadedSymbol symbol, Base how, View<const Real> base,
                  double weight, View<Real> source, double negligible = 0,
                  LineSums* line_sums = nullptr) {
    domain_.with_ghosts(
        source, [&] { field_.update(source); },
        [&](RowRange rows) {
          tau_.stage({rows, out, symbol, base, how == Base::averaged, weight, source,
                      how == Base::centred_and_subtracted, field_.directions(), field_.table(),
                      problem_.self_field, negligible, line_sums});
        });
  }

  void initialise(TwoScaleState<Device, Real>& f) {
    f.load_beam();
    field_.update(f);
    if (!problem_.prepared) return;
    prepare(f, f.work());
    field_.update(f);
  }

 private:
  /// F = f0(xi - eps times the integral from 0 to tau of E less its mean). The device works out
  /// the displacement; the host evaluates the user's beam there, some rows at a time.
  void prepare(View<Real> f, View<Real> work) {
    const Slab& slab = domain_.slab;
    for_each(domain_.device, cells_of(slab),
             FieldComponents<Real>{slab, field_.directions(), field_.table(), f, work});
    const auto primitive = tau_.load(primitive_symbol(problem_.tau_grid, problem_.clock.epsilon));
    tau_.filter(f, {{primitive, f}});
    tau_.filter(work, {{primitive, work}});

    constexpr Index columns_at_a_time = 32;
    constexpr Index values_at_a_time = Index{1} << 17;
    const Index row_size = slab.planes * slab.n;
    const Index block = std::clamp<Index>(values_at_a_time / row_size, 1, slab.rows);
    std::vector<double> first(block * row_size);
    std::vector<double> second(first.size());
    std::vector<double> values(first.size());
    const auto row_of = [&](auto& all, Index k) {
      return std::span(all).subspan(k * row_size, row_size);
    };
    domain_.ranks.with_shared_errors([&] {
      for (Index top = 0; top < slab.rows; top += block) {
        const Index rows = std::min(block, slab.rows - top);
        for (Index k = 0; k < rows; ++k) {
          domain_.read_row(f, top + k, row_of(first, k));
          domain_.read_row(work, top + k, row_of(second, k));
        }
        const Index groups = divide_up(slab.n, columns_at_a_time);
        for_each_line(problem_.beam, rows * groups, [&](const Beam& f0, Index task) {
          const Index row = task / groups;
          const Index end = std::min(slab.n, (task % groups + 1) * columns_at_a_time);
          for (Index j = task % groups * columns_at_a_time; j < end; ++j) {
            const Index at = row * row_size + j;
            displace(
                f0,
                {problem_.grid.coordinate(slab.first_row + top + row), problem_.grid.coordinate(j)},
                &first[at], &second[at], &values[at]);
          }
        });
        for (Index k = 0; k < rows; ++k) domain_.write_row(f, top + k, row_of(values, k));
      }
    });
  }

  /// One cell at every plane; the arrays' planes lie a line apart. The formula takes most of a
  /// run's start, so a cell that stays within an empty neighbourhood keeps its first value.
  void displace(const Beam& f0, PhasePoint xi, const double* first, const double* second,
                double* values) const {
    const Slab& slab = domain_.slab;
    const auto is_empty = [&](double f) { return std::abs(f) <= 1e-14 * problem_.survey.peak; };
    values[0] = f0(xi.r, xi.v);
    double furthest = 0;
    for (Index at = slab.n; at < slab.planes * slab.n; at += slab.n)
      furthest = std::max({furthest, std::abs(first[at] - *first), std::abs(second[at] - *second)});
    bool stays_empty = is_empty(values[0]) && furthest < slab.spacing;
    for (int corner = 0; corner < 4 && stays_empty; ++corner) {
      stays_empty = is_empty(value_or_zero(f0, xi.r + (corner < 2 ? furthest : -furthest),
                                           xi.v + (corner % 2 == 0 ? furthest : -furthest)));
    }
    for (Index at = slab.n; at < slab.planes * slab.n; at += slab.n)
      values[at] =
          stays_empty ? values[0] : f0(xi.r - (first[at] - *first), xi.v - (second[at] - *second));
  }

  const Problem& problem_;
  Domain<Device, Real>& domain_;
  Field<Device, Real>& field_;
  TauSolver<Device, Real>& tau_;
};

}  // namespace strobeam
