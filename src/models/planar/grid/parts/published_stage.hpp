#pragma once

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
    if (problem_.prepared) {
      f.set_to_beam(1, f, f);
      field_.update(f.only(0));
      prepare(f, f.work());
    } else {
      f.load_beam();
    }
    field_.update(f);
  }

 private:
  /// F = f0(xi - eps times the integral from 0 to tau of E less its mean).
  void prepare(TwoScaleState<Device, Real>& f, View<Real> work) {
    const Slab& slab = domain_.slab;
    for_each(domain_.device, cells_of(slab),
             FieldComponents<Real>{slab, field_.directions(), field_.table(), f, work});
    const auto primitive = tau_.load(primitive_symbol(problem_.tau_grid, problem_.clock.epsilon));
    tau_.filter(f, {{primitive, f}});
    tau_.filter(work, {{primitive, work}});

    f.set_to_beam(slab.planes, f, work);
  }

  const Problem& problem_;
  Domain<Device, Real>& domain_;
  Field<Device, Real>& field_;
  TauSolver<Device, Real>& tau_;
};

}  // namespace strobeam
