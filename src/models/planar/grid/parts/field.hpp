#pragma once

#include <cmath>
#include <vector>

#include "base/quadrature.hpp"
#include "kernels/common/grid/density.hpp"
#include "kernels/common/grid/poisson.hpp"
#include "kernels/common/grid/shear.hpp"
#include "models/planar/grid/parts/domain.hpp"

namespace strobeam {

/// How the density is summed and integrated.
enum class FieldRule {
  published,     ///< Bilinear samples and the trapezoidal rule.
  eighth_order,  ///< Shear and sum.
  laboratory,    ///< Sums along rows, for a state in the laboratory frame; without the tension.
};

/// How far the radial tables reach: to the box's corners, and further for whole vectors.
inline Index table_reach(FieldRule rule, Index n) {
  constexpr Index spare = 96;
  constexpr Index corner_per_cent = 71;  // Half the diagonal, over the side, rounded up.
  return spare + (rule == FieldRule::eighth_order ? n
                  : rule == FieldRule::published  ? n * corner_per_cent / 100
                                                  : n / 2);
}

/// The table g(tau, r) = E_f + a r, from which E = g (-sin tau, cos tau).
template <class Device, class Real>
class Field {
 public:
  Field(Domain<Device, Real>& domain, const Problem& problem, FieldRule rule)
      : domain_(domain),
        problem_(problem),
        rule_(rule),
        reach_(table_reach(rule, domain.slab.n)),
        directions_(domain.slab.planes),
        quadrature_(domain.device, cell_quadrature(rule == FieldRule::published      ? 2
                                                   : rule == FieldRule::eighth_order ? 8
                                                                                     : 32)),
        density_(domain.slab.planes * (2 * reach_ + 1)),
        table_(density_.size()) {
    const Slab& slab = domain.slab;
    if (rule == FieldRule::eighth_order) {
      shears_ = Buffer<Device, Real>(shears().size(slab.planes));
    }
    set_first_angle(0);
  }

  /// Puts plane 0 at `first_tau`, and the others after it.
  void set_first_angle(double first_tau) {
    const Slab& slab = domain_.slab;
    std::vector<Direction> directions(slab.planes);
    for (Index l = 0; l < slab.planes && rule_ != FieldRule::laboratory; ++l) {
      const double tau = first_tau + problem_.tau_grid.tau(l);
      Direction& along = directions[l];
      along = {std::cos(tau), std::sin(tau), problem_.tension_on_planes(tau)};
      if (rule_ == FieldRule::eighth_order) {
        along.node_spacing = along.along_rows() ? along.sine : along.cosine;
      }
    }
    directions_.upload(domain_.device, directions);
    if (rule_ == FieldRule::eighth_order) {
      for_each(domain_.device, {1, slab.planes, shears().lines()},
               FillShears<Real>{shears(), directions_.data()});
    }
    integrate();
  }

  /// Makes the table that of `f`, whose ghost rows it does not read.
  void update(View<const Real> f) {
    if (!problem_.self_field) return;
    const Slab& slab = domain_.slab;
    if (rule_ == FieldRule::published) {
      apply(domain_.device, BilinearDensity<Real>{slab, f, directions(), density()});
    } else if (rule_ == FieldRule::eighth_order) {
      apply(domain_.device, ShearDensity<Real>{slab, f, directions(), shears(), density()});
    } else {
      apply(domain_.device, LineDensity<Real>{slab, f, density()});
    }
    domain_.sum_over_ranks(density_);
    integrate();
  }

  [[nodiscard]] double largest() const {
    return maximum(domain_.device, FieldStrength<Real>{domain_.slab, directions(), table()});
  }
  [[nodiscard]] double initial_strength() const { return problem_.survey.largest_field; }
  [[nodiscard]] const Direction* directions() const { return directions_.data(); }
  [[nodiscard]] RadialTable<Real> table() const { return {table_.data(), reach_}; }
  [[nodiscard]] Shears<Real> shears() const { return {shears_.data(), domain_.slab.n}; }

 private:
  [[nodiscard]] RadialTable<double> density() const { return {density_.data(), reach_}; }

  void integrate() {
    apply(domain_.device, Poisson<Real>{domain_.slab, directions(), density(), quadrature_.data(),
                                        static_cast<int>(quadrature_.size()), table()});
  }

  Domain<Device, Real>& domain_;
  const Problem& problem_;
  FieldRule rule_;
  Index reach_;
  Buffer<Device, Direction> directions_;
  Buffer<Device, double> quadrature_;
  Buffer<Device, double> density_;
  Buffer<Device, Real> table_;
  Buffer<Device, Real> shears_;
};

}  // namespace strobeam
