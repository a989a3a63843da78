#pragma once

#include <vector>

#include "schemes/two_scale.hpp"

namespace strobeam {

/// The initial data and the stage that the paper's two-scale schemes share.
template <class Device, class Real>
class PublishedScheme : public TwoScaleScheme<Device, Real> {
  using Base = TwoScaleScheme<Device, Real>;

 public:
  explicit PublishedScheme(const SchemeContext& context) : Base(context, FieldRule::published) {}

  void initialise() override {
    this->load_beam();
    field.update(state);
    if (!problem.prepared) return;
    prepare();
    field.update(state);
  }

 protected:
  using Base::device, Base::domain, Base::field, Base::problem, Base::state, Base::transform,
      Base::work;

  enum class From { average, centre, centre_reflected };

  /// out = S[base - weight * flux(source)], with the field of `source`. `from` says whether the
  /// base is averaged, and whether it is subtracted from the result.
  void stage(View<Real> out, int symbol, From from, View<const Real> base, double weight,
             View<Real> source) {
    domain.with_ghosts(
        source, [&] { field.update(source); },
        [&](RowRange rows) {
          transform.apply(Stage<Real>{rows, out, symbol, base, from == From::average, weight,
                                      source, from == From::centre_reflected, field.directions(),
                                      field.table(), problem.self_field});
        });
  }

 private:
  /// F = f0(xi - eps times the integral from 0 to tau of E less its mean). The device works out
  /// the displacement; the host evaluates the user's beam there, a row at a time.
  void prepare() {
    const Slab& slab = domain.slab;
    for_each(device, cells_of(slab),
             FieldComponents<Real>{slab, field.directions(), field.table(), state, work});
    transform.set_symbol(this->spare_symbol,
                         primitive_symbol(problem.tau_grid, problem.clock.epsilon));
    this->filter(state, {{this->spare_symbol, state}});
    this->filter(work, {{this->spare_symbol, work}});

    const Index row_size = slab.planes * slab.n;
    const Index block = std::clamp<Index>((Index{1} << 17) / row_size, 1, slab.rows);
    std::vector<double> first(block * row_size);
    std::vector<double> second(first.size());
    std::vector<double> values(first.size());
    const auto row_of = [&](auto& all, Index k) {
      return std::span(all).subspan(k * row_size, row_size);
    };
    domain.ranks.together([&] {
      for (Index top = 0; top < slab.rows; top += block) {
        const Index rows = std::min(block, slab.rows - top);
        for (Index k = 0; k < rows; ++k) {
          domain.read_row(state, top + k, row_of(first, k));
          domain.read_row(work, top + k, row_of(second, k));
        }
        for_each_line(problem.beam, rows * slab.planes, [&](const Beam& f0, Index line) {
          const double xi1 = problem.grid.coordinate(slab.first_row + top + line / slab.planes);
          for (Index j = 0; j < slab.n; ++j) {
            const Index here = line * slab.n + j;
            const Index at_zero = line / slab.planes * row_size + j;
            values[here] = f0(xi1 - (first[here] - first[at_zero]),
                              problem.grid.coordinate(j) - (second[here] - second[at_zero]));
          }
        });
        for (Index k = 0; k < rows; ++k) domain.write_row(state, top + k, row_of(values, k));
      }
    });
  }
};

}  // namespace strobeam
