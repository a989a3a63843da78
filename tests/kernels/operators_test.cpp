// Each tuned operator of each back end against its plain version, on noise and awkward sizes.
#include "base/quadrature.hpp"
#include "kernels/common/grid/density.hpp"
#include "kernels/common/grid/measure.hpp"
#include "kernels/common/grid/shear.hpp"
#include "kernels/rig.hpp"

namespace strobeam {
namespace {

template <class T>
class Operator : public ::testing::Test {
 protected:
  using Rig = testing::Rig<typename T::Device, typename T::Real>;

  /// Whole grids, mirrored halves, and a rank's few rows at the wall and inside. The last is wider
  /// than any tile, and than two rounds of a scan.
  template <class Body>
  void on_slabs(Index ghosts, bool sheared, const Body& body) {
    for (const Slab& slab :
         {Slab{18, 5, 0, 18, ghosts, false, 0.4}, Slab{34, 16, 17, 17, ghosts, true, 0.2},
          Slab{70, 12, 65, 5, ghosts, true, 0.1}, Slab{22, 32, 3, 7, ghosts, false, 0.3},
          Slab{138, 2, 69, 69, ghosts, true, 0.05}, Slab{530, 18, 265, 5, ghosts, true, 0.01}}) {
      testing::in_every_way<typename T::Device>([&] {
        Rig rig(slab, sheared,
                {.packed_transforms = slab.n != 34,
                 .chunk_bytes = 8000,
                 .fused_stage = slab.n == 70 || slab.n == 18});
        body(rig);
      });
    }
  }

  template <class Body>
  void on_planes(const Body& body) {
    for (const Slab& slab : {Slab{18, 1, 0, 18, 1, false, 0.4}, Slab{38, 1, 19, 19, 1, true, 0.2},
                             Slab{70, 1, 0, 70, 1, false, 0.1}}) {
      testing::in_every_way<typename T::Device>([&] {
        Rig rig(slab);
        body(rig);
      });
    }
  }

  static auto shears_of(Rig& rig) {
    using Real = typename T::Real;
    Buffer<typename T::Device, Real> weights(
        Shears<Real>{nullptr, rig.slab.n}.size(rig.slab.planes));
    const Shears<Real> shears{weights.data(), rig.slab.n};
    for_each(rig.device, {1, rig.slab.planes, shears.lines()},
             FillShears<Real>{shears, rig.directions.data()});
    return std::pair{std::move(weights), shears};
  }

  static void expect_nodes(const Rig& rig, const plain::Table& found, int reach, int stride,
                           const plain::Table& expected) {
    for (int l = 0; l < rig.slab.planes; ++l) {
      for (int node = -reach + l % stride; node <= reach; node += stride)
        ASSERT_NEAR(found(l, node), expected(l, node), T::tolerance)
            << "n " << rig.box.n << " at " << l << " " << node;
    }
  }

  static std::vector<double> along_tau(const Rig& rig, const plain::Cells& f, int i, int j) {
    std::vector<double> values(rig.slab.planes);
    for (int l = 0; l < rig.slab.planes; ++l) values[l] = f(i, l, j);
    return values;
  }
};

TYPED_TEST_SUITE(Operator, testing::EveryBackEnd);

TYPED_TEST(Operator, BilinearDensity) {
  this->on_slabs(1, false, [&](auto& rig) {
    const auto f = rig.field(NAN);
    const auto rho = rig.template table<double>(rig.zeros());
    apply(rig.device, BilinearDensity<typename TypeParam::Real>{rig.slab, f.view,
                                                                rig.directions.data(), rho.view});
    this->expect_nodes(rig, rig.read(rho), rig.box.n / 2, 1, [&](int l, int k) {
      const auto inside = [&](int i, int plane, int j) {
        return std::abs(2 * j + 1) < rig.box.n ? f.cells(i, plane, j) : 0;
      };
      return plain::bilinear_density(rig.box, rig.angles[l], inside, l, k);
    });
  });
}

TYPED_TEST(Operator, ShearDensity) {
  this->on_slabs(4, true, [&](auto& rig) {
    const auto f = rig.field(NAN);
    const auto rho = rig.template table<double>(rig.noises());
    const auto [weights, shears] = this->shears_of(rig);
    apply(rig.device, ShearDensity<typename TypeParam::Real>{
                          rig.slab, f.view, rig.directions.data(), shears, rho.view});
    this->expect_nodes(rig, rig.read(rho), rig.box.n + 8, 7, [&](int l, int node) {
      return plain::shear_density(rig.box, rig.angles[l], f.cells, l, node);
    });
  });
}

TYPED_TEST(Operator, LineDensity) {
  this->on_planes([&](auto& rig) {
    const auto f = rig.field(NAN);
    const auto rho = rig.template table<double>(rig.noises());
    apply(rig.device, LineDensity<typename TypeParam::Real>{rig.slab, f.view, rho.view});
    this->expect_nodes(rig, rig.read(rho), rig.box.n / 2, 1, [&](int /*l*/, int i) {
      return rig.box.share(i) == 0 ? rho.values(0, i) : plain::line_density(rig.box, f.cells, i);
    });
  });
}

TYPED_TEST(Operator, Poisson) {
  using Real = typename TypeParam::Real;
  this->on_slabs(1, true, [&](auto& rig) {
    const auto rule = cell_quadrature(rig.slab.n == 18 ? 2 : 8);
    const Buffer<typename TypeParam::Device, double> on_device(rig.device, rule);
    const auto rho = rig.template table<double>(rig.noises());
    const auto g = rig.template table<Real>(rig.zeros());
    apply(rig.device, Poisson<Real>{rig.slab, rig.directions.data(), rho.view, on_device.data(),
                                    static_cast<int>(rule.size()), g.view});
    this->expect_nodes(rig, rig.read(g), rig.reach - 4, 11, [&](int l, int node) {
      return plain::poisson(rig.box, rig.angles[l], rho.values, rule, l, node);
    });
  });
}

TYPED_TEST(Operator, Transport) {
  using Real = typename TypeParam::Real;
  this->on_slabs(4, true, [&](auto& rig) {
    const auto f = rig.field();
    const auto out = rig.field();
    const auto g = rig.template table<Real>(rig.noises());
    const auto [weights, shears] = this->shears_of(rig);
    for (const RowRange rows : {RowRange{4, rig.slab.rows}, RowRange{0, 4}})
      apply(rig.device, Transport<Real>{rig.slab, rows, f.view, out.view, rig.directions.data(),
                                        shears, g.view, 0.1});
    rig.expect_cells(
        out.view,
        [&](int i, int l, int j) {
          return plain::transport(rig.box, rig.angles[l], g.values, 0.1, f.cells, i, l, j);
        },
        TypeParam::tolerance);
  });
}

TYPED_TEST(Operator, Stage) {
  using Real = typename TypeParam::Real;
  this->on_slabs(1, false, [&](auto& rig) {
    typename TypeParam::Device::template TauTransform<Real> transform(rig.device, rig.slab);
    const Symbol symbol = rig.symbol();
    const auto loaded = transform.load(symbol);
    for (const bool first_stage : {true, false}) {
      // A rough field would amplify the rounding of r in single precision.
      const bool self_field = rig.slab.n != 22;
      const auto g = rig.template table<Real>(
          [&](int l, int node) { return self_field ? std::sin(0.3 * node + l) : 0.125 * node; });
      const auto source = rig.field();
      const auto base = first_stage ? source : rig.field();
      const auto out = first_stage ? rig.field() : base;
      for (const RowRange rows : {RowRange{1, rig.slab.rows}, RowRange{0, 1}}) {
        transform.apply(Stage<Real>{rows,
                                    out.view,
                                    {loaded.data()},
                                    base.view,
                                    first_stage,
                                    0.03,
                                    source.view,
                                    !first_stage,
                                    rig.directions.data(),
                                    g.view,
                                    self_field});
      }
      const auto side = [&](int i, int l, int j) {
        return plain::stage_side(rig.box, rig.angles[l], g.values, base.cells, first_stage, 0.03,
                                 source.cells, i, l, j);
      };
      rig.expect_cells(
          out.view,
          [&](int i, int l, int j) {
            return plain::filtered(this->along_tau(rig, side, i, j), symbol, l) -
                   (first_stage ? 0 : base.cells(i, l, j));
          },
          TypeParam::tolerance);
    }
  });
}

TYPED_TEST(Operator, Filter) {
  using Real = typename TypeParam::Real;
  this->on_slabs(1, false, [&](auto& rig) {
    typename TypeParam::Device::template TauTransform<Real> transform(rig.device, rig.slab);
    const std::array symbols{rig.symbol(), rig.symbol(), rig.symbol()};
    const std::array loaded{transform.load(symbols[0]), transform.load(symbols[1]),
                            transform.load(symbols[2])};
    const std::array in{rig.field(), rig.field(), rig.field()};
    Filter<Real> op{in[1].view, {}, 3};
    for (int t = 0; t < 3; ++t) op.terms[t] = {{loaded[t].data()}, in[t].view};
    transform.apply(op);
    rig.expect_cells(
        in[1].view,
        [&](int i, int l, int j) {
          double sum = 0;
          for (int t = 0; t < 3; ++t)
            sum += plain::filtered(this->along_tau(rig, in[t].cells, i, j), symbols[t], l);
          return sum;
        },
        TypeParam::tolerance);
  });
}

TYPED_TEST(Operator, LineShift) {
  using Real = typename TypeParam::Real;
  this->on_planes([&](auto& rig) {
    typename TypeParam::Device::template LineShifter<Real> shifter(rig.device, rig.slab);
    const auto f = rig.field();
    const auto g = rig.template table<Real>(rig.noises());
    const Buffer<typename TypeParam::Device, Shift> shift(rig.device, {{0.37, -0.6}});
    shifter.apply({rig.slab, f.view, shift.data(), g.view});
    const int n = rig.box.n;
    rig.expect_cells(
        f.view,
        [&](int i, int /*l*/, int j) {
          std::vector<double> line(n);
          for (int k = 0; k < n; ++k) line[k] = f.cells(i, 0, k - n / 2);
          return plain::filtered(
              line, plain::shift_symbol(n, 0.37 * i - 0.6 * g.values(0, i) / rig.box.h), j + n / 2);
        },
        TypeParam::tolerance);
  });
}

TYPED_TEST(Operator, Transpose) {
  this->on_planes([&](auto& rig) {
    const auto f = rig.field(0);
    const auto out = rig.field();
    apply(rig.device, Transpose<typename TypeParam::Real>{rig.slab, f.view, out.view});
    rig.expect_cells(
        out.view,
        [&](int i, int /*l*/, int j) { return plain::transposed(rig.box, f.cells, i, j); }, 0);
  });
}

TYPED_TEST(Operator, Moments) {
  this->on_slabs(1, false, [&](auto& rig) {
    const auto f = rig.field(NAN);
    const Buffer<typename TypeParam::Device, Moments> partials(rig.slab.rows * rig.slab.planes);
    const Buffer<typename TypeParam::Device, Moments> totals(rig.slab.planes);
    apply(rig.device,
          Measure<typename TypeParam::Real>{rig.slab, f.view, partials.data(), totals.data()});
    int l = 0;
    for (const Moments& m : totals.download(rig.device, rig.slab.planes)) {
      const auto expected = plain::moments(rig.box, f.cells, l++);
      const std::array found{m.mass, m.xi1_xi1, m.xi1_xi2, m.xi2_xi2, m.square, m.wall_square};
      for (int k = 0; k < 6; ++k) ASSERT_NEAR(found[k], expected[k], TypeParam::tolerance) << k;
      const auto expect_degree = [&](const auto& values) {
        const int degree = static_cast<int>(values.size()) - 1;
        for (int b = 0; b <= degree && l <= 2; ++b) {
          ASSERT_NEAR(values[b], plain::moment(rig.box, f.cells, l - 1, degree - b, b),
                      10 * TypeParam::tolerance)
              << degree << " " << b;
        }
      };
      expect_degree(m.first);
      expect_degree(m.third);
      expect_degree(m.fourth);
    }
  });
}

}  // namespace
}  // namespace strobeam
