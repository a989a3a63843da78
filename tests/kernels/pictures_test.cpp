// The operators of a planar start and snapshot, against their plain versions.
#include "models/planar/output/pictures.hpp"

#include "kernels/common/grid/first_state.hpp"
#include "kernels/rig.hpp"

namespace strobeam {
namespace {

template <class T>
class PictureOperator : public ::testing::Test {
 protected:
  template <class Body>
  void on_slabs(const Body& body) {
    for (const Slab& slab :
         {Slab{18, 5, 0, 18, 1, false, 0.4}, Slab{138, 6, 69, 3, 1, true, 0.05}}) {
      testing::in_every_way<typename T::Device>([&] {
        testing::Rig<typename T::Device, typename T::Real> rig(slab);
        body(rig, slab);
      });
    }
  }
};

TYPED_TEST_SUITE(PictureOperator, testing::EveryBackEnd);

TYPED_TEST(PictureOperator, Slice) {
  using Device = typename TypeParam::Device;
  this->on_slabs([](auto& rig, const Slab& slab) {
    const auto f = rig.field(NAN);
    std::vector<double> weights(10 * slab.planes);
    for (double& weight : weights) weight = rig.noise();
    const Buffer<Device, double> on_device(rig.device, weights);
    const Buffer<Device, Powers> powers(slab.rows);
    const auto slice = written_by(rig.device, slab.rows * slab.n, [&](auto* out) {
      apply(rig.device, Slice<typename TypeParam::Real>{slab, f.view, on_device.data(), 10, out,
                                                        powers.data()});
    });
    for (int row = 0; const Powers& found : powers.download(rig.device, slab.rows)) {
      Powers wanted;
      for (int j = 0; j < slab.n; ++j) {
        const auto sums =
            plain::sums_over_planes(f.cells, weights, 10, rig.box.top + row, j - rig.box.n / 2);
        ASSERT_NEAR(slice[row * slab.n + j], sums[0], 1e-14);
        for (int k = 1; k < 10; ++k) wanted.tail += sums[k] * sums[k];
        for (int l = 0; l < slab.planes; ++l)
          wanted.all += std::pow(f.cells(rig.box.top + row, l, j - rig.box.n / 2), 2);
      }
      EXPECT_NEAR(found.tail, wanted.tail, 1e-11);
      EXPECT_NEAR(found.all, wanted.all, 1e-11);
      ++row;
    }
  });
}

TYPED_TEST(PictureOperator, PlaceAndStoreCells) {
  using Real = typename TypeParam::Real;
  this->on_slabs([](auto& rig, const Slab& slab) {
    const auto first = rig.field();
    const auto second = rig.field();
    const Buffer<typename TypeParam::Device, double> x(slab.rows * slab.planes * slab.n);
    const Buffer<typename TypeParam::Device, double> y(x.size());
    for_each(rig.device, cells_of(slab),
             PlaceCells<Real>{{slab, 0, slab.planes, x.data(), y.data()}, first.view, second.view});
    for (const bool is_first : {true, false}) {
      const auto& by = is_first ? first : second;
      for_each(rig.device, cells_of(slab),
               StoreCells<Real>{{slab, 0, slab.planes, (is_first ? x : y).data()}, by.view});
      rig.expect_cells(
          by.view,
          [&](int i, int l, int j) {
            return rig.box.h * (is_first ? i : j) - by.cells(i, l, j) + by.cells(i, 0, j);
          },
          TypeParam::tolerance);
    }
  });
}

TYPED_TEST(PictureOperator, TurnAndSpectralTail) {
  static constexpr int n = 38;
  testing::in_every_way<typename TypeParam::Device>([] {
    testing::Rig<typename TypeParam::Device, double> rig({n, 1, 0, n, 1, false, 1});
    std::vector<double> values(std::size_t{n} * n);
    for (double& value : values) value = rig.noise();
    const DevicePicture picture(rig.device, values, n);
    static const double tail = plain::spectral_tail(values, n);
    EXPECT_NEAR(picture.spectral_tail(), tail, 1e-13);
    const auto turned = picture.turned(0.7);
    for (int k = 0; k < n * n; k += 7)
      ASSERT_NEAR(turned[k], plain::turned(values, n, 0.7, k / n, k % n), 1e-12) << k;
  });
}

}  // namespace
}  // namespace strobeam
