#pragma once

#include <vector>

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
        for_each_line(problem_.beam, rows * slab.planes, [&](const Beam& f0, Index line) {
          const double xi1 = problem_.grid.coordinate(slab.first_row + top + line / slab.planes);
          for (Index j = 0; j < slab.n; ++j) {
            const Index here = line * slab.n + j;
            const Index at_zero = line / slab.planes * row_size + j;
            values[here] = f0(xi1 - (first[here] - first[at_zero]),
                              problem_.grid.coordinate(j) - (second[here] - second[at_zero]));
          }
        });
        for (Index k = 0; k < rows; ++k) domain_.write_row(f, top + k, row_of(values, k));
      }
    });
  }

  const Problem& problem_;
  Domain<Device, Real>& domain_;
  Field<Device, Real>& field_;
  TauSolver<Device, Real>& tau_;
};

}  // namespace strobeam
