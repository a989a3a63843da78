// Skipping the empty ends of rows must change no bit of what the CPU's operators give.
#include "kernels/cpu/grid/spans.hpp"
#include "kernels/common/grid/density.hpp"
#include "kernels/common/grid/measure.hpp"
#include "kernels/rig.hpp"
#include "models/planar/grid/parts/occupancy.hpp"

namespace strobeam {
namespace {

template <class Real>
class Spans : public ::testing::Test {
 protected:
  using Rig = testing::Rig<cpu::Device, Real>;

  /// Noise within a random span of each row, and zeros outside. Some rows are empty.
  struct Ragged {
    Ragged(Rig& rig, unsigned seed) : occupancy(rig.slab), whole(rig.field(0).view) {
      const Slab& slab = rig.slab;
      std::mt19937 random(seed);
      std::uniform_int_distribution<Index> column(0, slab.n);
      for (Index row = 0; row < slab.rows; ++row) {
        const Index begin = column(random);
        const Span span = tracked().spans[row] = {begin, std::max(begin, column(random))};
        for (Index l = 0; l < slab.planes; ++l) {
          Real* const line = whole.line(row, l);
          for (Index j = 0; j < slab.n; ++j) {
            line[j] = j < span.begin || j >= span.end ? 0 : std::sin(seed + 3 * row + 5 * l + j);
          }
        }
      }
    }
    View<Real> tracked() { return occupancy.of(whole); }

    Occupancy<cpu::Device> occupancy;
    View<Real> whole;
  };

  /// The last two have several tiles to a row, with each kind of transform.
  template <class Body>
  static void on_slabs(const Body& body) {
    for (const Slab& slab :
         {Slab{90, 16, 45, 45, 1, true, 0.1}, Slab{70, 32, 3, 30, 1, false, 0.1},
          Slab{280, 256, 130, 12, 1, false, 0.1}, Slab{280, 60, 130, 12, 1, false, 0.1}}) {
      testing::in_every_way<cpu::Device>([&] {
        Rig rig(slab);
        body(rig);
      });
    }
  }

  static void run_stage(Rig& rig, const Symbol& symbol, View<Real> out, View<Real> source,
                        bool first_stage, double negligible, LineSums* line_sums = nullptr) {
    cpu::TauTransform<Real> transform(rig.device, rig.slab);
    const auto loaded = transform.load(symbol);
    const auto g = rig.template table<Real>([](int l, int node) { return std::sin(node + l); });
    transform.apply(Stage<Real>{{0, rig.slab.rows},
                                out,
                                {loaded.data()},
                                first_stage ? source : out,
                                first_stage,
                                0.03,
                                source,
                                !first_stage,
                                rig.directions.data(),
                                g.view,
                                true,
                                negligible,
                                line_sums});
  }
};

using Precisions = ::testing::Types<double, float>;
TYPED_TEST_SUITE(Spans, Precisions);

TYPED_TEST(Spans, AStageIsTheSameAndItsSpansHoldAllItsValues) {
  this->on_slabs([&](auto& rig) {
    const Symbol symbol = rig.symbol();
    for (const bool first_stage : {true, false}) {
      typename TestFixture::Ragged source(rig, 1);
      typename TestFixture::Ragged skipping(rig, 2);
      const typename TestFixture::Ragged plain(rig, 2);
      this->run_stage(rig, symbol, skipping.tracked(), source.tracked(), first_stage, 0);
      this->run_stage(rig, symbol, plain.whole, source.whole, first_stage, 0);
      EXPECT_LT(skipping.occupancy.share(), 0.9);
      for (Index line = 0; line < rig.slab.rows * rig.slab.planes; ++line) {
        const Index row = line / rig.slab.planes;
        const TypeParam* found = skipping.whole.line(row, line % rig.slab.planes);
        const TypeParam* expected = plain.whole.line(row, line % rig.slab.planes);
        const Span span = skipping.tracked().spans[row].within({0, rig.slab.n});
        const auto zero = [](TypeParam value) { return value == 0; };
        ASSERT_TRUE(std::equal(found, found + rig.slab.n, expected)) << row;
        ASSERT_TRUE(std::all_of(found, found + span.begin, zero)) << row;
        ASSERT_TRUE(std::all_of(found + span.end, found + rig.slab.n, zero)) << row;
      }
    }
  });
}

TYPED_TEST(Spans, OnlyNegligibleEndsAreCutAndNeverANaN) {
  typename TestFixture::Rig rig(Slab{70, 16, 30, 2, 1, false, 0.1});
  const View<TypeParam> f = rig.field().view;
  for (Index l = 0; l < rig.slab.planes; ++l) {
    for (const Index row : {0, 1}) std::fill_n(f.line(row, l), rig.slab.n, 1e-10);
    f.line(0, l)[21] = f.line(0, l)[40] = -1e-8;
  }
  f.line(1, 3)[9] = std::numeric_limits<TypeParam>::quiet_NaN();
  Occupancy<cpu::Device> occupancy(rig.slab);
  const Stage<TypeParam> op{.rows = {0, 2}, .out = occupancy.of(f), .negligible = 1e-9};
  for (const Index row : {0, 1}) cpu::trim_span(op, rig.slab.planes, row);
  EXPECT_EQ(op.out.spans[0].begin, 21);
  EXPECT_EQ(op.out.spans[0].end, 41);
  EXPECT_EQ(f.line(0, 5)[20], 0);
  EXPECT_EQ(f.line(0, 5)[30], TypeParam(1e-10));
  EXPECT_EQ(f.line(0, 5)[41], 0);
  EXPECT_TRUE(std::isnan(f.line(1, 3)[9]));
  EXPECT_EQ(op.out.spans[1].size(), 1);
}

TYPED_TEST(Spans, TheDensityAndTheMomentsAreTheSame) {
  this->on_slabs([&](auto& rig) {
    const Slab& slab = rig.slab;
    const auto sums_of = [&](View<TypeParam> f) {
      const auto density = rig.template table<double>(rig.zeros());
      apply(rig.device, BilinearDensity<TypeParam>{slab, f, rig.directions.data(), density.view});
      std::vector<double> sums = density.buffer.download(rig.device, density.buffer.size());
      std::vector<Moments> partials(slab.rows * slab.planes);
      std::vector<Moments> totals(slab.planes);
      apply(rig.device, Measure<TypeParam>{slab, f, partials.data(), totals.data()});
      const auto* first = reinterpret_cast<const double*>(totals.data());
      sums.insert(sums.end(), first, first + slab.planes * Moments::count);
      return sums;
    };
    typename TestFixture::Ragged f(rig, 3);
    EXPECT_TRUE(sums_of(f.tracked()) == sums_of(f.whole)) << slab.n;
  });
}

TYPED_TEST(Spans, AStageLeavesTheSumsThatTheMomentsWouldTake) {
  this->on_slabs([&](auto& rig) {
    const Slab& slab = rig.slab;
    typename TestFixture::Ragged source(rig, 1);
    typename TestFixture::Ragged f(rig, 2);
    std::vector<LineSums> lines(slab.rows * slab.planes, {.f = 1});
    this->run_stage(rig, rig.symbol(), f.tracked(), source.tracked(), false, 0.1, lines.data());
    const auto moments_from = [&](const LineSums* taken) {
      std::vector<Moments> partials(slab.rows * slab.planes);
      std::vector<Moments> totals(slab.planes);
      apply(rig.device,
            Measure<TypeParam>{slab, f.tracked(), partials.data(), totals.data(), taken});
      const auto* first = reinterpret_cast<const double*>(totals.data());
      return std::vector<double>(first, first + slab.planes * Moments::count);
    };
    EXPECT_TRUE(moments_from(lines.data()) == moments_from(nullptr)) << slab.n;
  });
}

}  // namespace
}  // namespace strobeam
