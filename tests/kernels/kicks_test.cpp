// The marker operators of each back end against their plain versions.
#include "kernels/rig.hpp"
#include "models/planar/flow/device_engine.hpp"

namespace strobeam {
namespace {

flow::Points points_of(flow::Cloud& cloud) {
  const std::vector<double> values = cloud.own_values();
  flow::Points points;
  for (std::size_t k = 0; k < values.size(); k += 3) points.add(values[k], values[k + 1]);
  return points;
}

template <class T>
class MarkerOperators : public ::testing::Test {
 protected:
  /// Some markers lie beyond the mesh, and some charges are negative.
  MarkerOperators() {
    set_.unit = 1e-14;
    set_.chunk_size = 3 * point_group;
    for (Index k = 0; k < 3 * set_.chunk_size; ++k) {
      const double size = k > 1000 ? 2.5 : 0.8;
      set_.points.add(size * noise(), size * noise());
      set_.charge.push_back(static_cast<float>(1e11 * (noise() + 0.8)));
    }
    for (const double tau : {0.3, 2.0, 4.0})
      kicks_.push_back({std::cos(tau), std::sin(tau), 0.1 * noise(), tau > 1 ? 0 : noise()});
  }

  double noise() { return static_cast<float>(std::uniform_real_distribution<>(-1, 1)(random_)); }

  void kick_plainly(const Kick& kick, double sign, const double* spline,
                    flow::Points& points) const {
    for (Index k = 0; k < points.size(); ++k) {
      const double r = points.x[k] * kick.cosine + points.y[k] * kick.sine;
      const double push =
          sign * kick.weight *
          (plain::spline_field(spline, mesh_.half, r / mesh_.spacing) + kick.tension * r);
      points.x[k] -= push * kick.sine;
      points.y[k] += push * kick.cosine;
    }
  }

  static void expect_points(const flow::Points& found, const flow::Points& expected) {
    for (Index k = 0; k < expected.size(); ++k) {
      ASSERT_NEAR(found.x[k], expected.x[k], T::tolerance) << k;
      ASSERT_NEAR(found.y[k], expected.y[k], T::tolerance) << k;
    }
  }

  std::mt19937 random_{2};
  flow::MarkerSet set_;
  std::vector<Kick> kicks_;
  RadialMesh mesh_{1.0 / 64, 135};
  Ranks alone_;
  flow::DeviceEngine<typename T::Device, typename T::Real> engine_{{}, alone_};
};

TYPED_TEST_SUITE(MarkerOperators, testing::EveryBackEnd);

TYPED_TEST(MarkerOperators, DepositSolveKickAndMeasure) {
  const RadialMesh& mesh = this->mesh_;
  const FieldStencils stencils = flow::field_stencils();
  testing::in_every_way<typename TypeParam::Device>([&] {
    for (const bool mirrored : {false, true}) {
      flow::MarkerSet set = this->set_;
      const auto cloud = this->engine_.make_cloud(set, mirrored, flow::Role::main);
      const auto outcome = cloud->kick(this->kicks_, std::array<Index, 1>{3}, mesh, std::nullopt);
      flow::Points points = set.points;
      for (Index number = 0; number < 3; ++number) {
        const Kick& kick = this->kicks_[number];
        std::vector<double> places;
        places.reserve(points.size());
        for (Index k = 0; k < points.size(); ++k)
          places.push_back((points.x[k] * kick.cosine + points.y[k] * kick.sine) / mesh.spacing);
        const auto spline =
            plain::field_of_markers(places, set.charge, mesh.half, mirrored, stencils.sharpen,
                                    stencils.integrate, stencils.to_spline);
        const double* found = &outcome.tables[number * mesh.nodes()];
        for (Index k = 0; k < mesh.nodes(); ++k)
          ASSERT_NEAR(found[k], set.unit * spline[k], TypeParam::tolerance) << k;
        this->kick_plainly(kick, 1, found, points);
      }
      set.points = points_of(*cloud);
      this->expect_points(set.points, points);
      double reach = 0;
      for (Index k = 0; k < points.size(); ++k)
        reach = std::max(reach, std::hypot(points.x[k], points.y[k]));
      EXPECT_NEAR(std::sqrt(outcome.sums[0].reach_squared) / reach, 1, 10 * TypeParam::tolerance);
      const auto expect_sum = [&](int term, int a, int b) {
        double sum = 0;
        double size = 0;
        for (Index k = 0; k < points.size(); ++k) {
          const double value = set.charge[k] * std::pow(points.x[k], a) * std::pow(points.y[k], b);
          sum += value;
          size += std::abs(value);
        }
        EXPECT_NEAR(outcome.sums[0].powers.at(term), sum, TypeParam::tolerance * size) << term;
      };
      for (int degree = 0, term = 0; degree <= MarkerSums::highest_degree; ++degree) {
        for (int b = 0; b <= degree; ++b) expect_sum(term++, degree - b, b);
      }
    }
  });
}

// A GPU solves a small mesh within the kick, a larger one apart, and the largest in global memory.
TYPED_TEST(MarkerOperators, SolveLargeMeshes) {
  const FieldStencils stencils = flow::field_stencils();
  const flow::MarkerSet& set = this->set_;
  for (const RadialMesh mesh : {RadialMesh{1.0 / 256, 700}, {1.0 / 512, 1900}}) {
    const auto cloud = this->engine_.make_cloud(set, false, flow::Role::main);
    const std::vector<Kick> idle(2, {1, 0, 0, 0});
    const auto tables = cloud->kick(idle, std::array<Index, 1>{2}, mesh, std::nullopt).tables;
    std::vector<double> places = set.points.x;
    for (double& place : places) place /= mesh.spacing;
    const auto spline =
        plain::field_of_markers(places, set.charge, mesh.half, false, stencils.sharpen,
                                stencils.integrate, stencils.to_spline);
    for (Index k = 0; k < 2 * mesh.nodes(); ++k)
      ASSERT_NEAR(tables[k], set.unit * spline[k % mesh.nodes()], TypeParam::tolerance) << k;
  }
}

TYPED_TEST(MarkerOperators, UndoKicks) {
  flow::StoredKicks link{this->mesh_, this->kicks_};
  for (Index k = 0; k < 3 * link.mesh.nodes(); ++k)
    link.tables.push_back(0.3 + 0.02 * this->noise());
  flow::Points expected = this->set_.points;
  for (Index k = 2; k >= 0; --k)
    this->kick_plainly(link.kicks[k], -1, &link.tables[k * link.mesh.nodes()], expected);
  testing::in_every_way<typename TypeParam::Device>([&] {
    flow::Points points = this->set_.points;
    points.add(NAN, NAN);
    const flow::Link whole{link};
    this->engine_.trace_back({&whole}, points);
    this->expect_points(points, expected);
    EXPECT_TRUE(std::isnan(points.x.back()));
  });
}

TYPED_TEST(MarkerOperators, FollowMapIsExactForPolynomials) {
  const auto image = [](double x, double y) {
    return std::array{x * y * y * y + 0.5, std::pow(x, 7) / 8 - y};
  };
  flow::GridMap map{0.125, 18, 1.2};
  for (int i = -18; i <= 18; ++i) {
    for (int j = -18; j <= 18; ++j) {
      for (const double value : image(i / 8.0, j / 8.0)) map.values.push_back(value);
    }
  }
  flow::Points points = this->set_.points;
  const flow::Link link{map};
  this->engine_.trace_back({&link}, points);
  for (Index k = 0; k < points.size(); ++k) {
    const auto [x, y] = std::array{this->set_.points.x[k], this->set_.points.y[k]};
    ASSERT_EQ(std::isnan(points.x[k]), std::hypot(x, y) > 1.2);
    if (std::isnan(points.x[k])) continue;
    ASSERT_NEAR(points.x[k], image(x, y)[0], TypeParam::tolerance);
    ASSERT_NEAR(points.y[k], image(x, y)[1], TypeParam::tolerance);
  }
}

TYPED_TEST(MarkerOperators, AMatrixMovesPointsAndIsUndone) {
  const flow::Link link{Matrix{1.25, 0.5, 0.5, 1}};
  flow::MarkerSet set = this->set_;
  const auto cloud = this->engine_.make_cloud(set, false, flow::Role::main);
  cloud->kick({}, std::array<Index, 1>{0}, this->mesh_, std::get<Matrix>(link.map));
  set.points = points_of(*cloud);
  const flow::Points& first = this->set_.points;
  EXPECT_NEAR(set.points.x[7], 1.25 * first.x[7] + 0.5 * first.y[7], TypeParam::tolerance);
  this->engine_.trace_back({&link}, set.points);
  this->expect_points(set.points, first);
}

TEST(FieldStencils, UndoTheSplineAtLongWaves) {
  const FieldStencils stencils = flow::field_stencils();
  const auto gain = [](const FieldStencils::Stencil& stencil, double wave) {
    double sum = 0;
    for (int k = 0; k < std::ssize(stencil); ++k)
      sum += stencil[k] * std::cos(wave * (k - FieldStencils::reach));
    return sum * std::pow(std::sin(wave / 2) / (wave / 2), 4);
  };
  EXPECT_NEAR(gain(stencils.sharpen, 0.3), 1, 1e-8);
  EXPECT_NEAR(gain(stencils.to_spline, 0.3), 1, 1e-10);
  EXPECT_NEAR(gain(stencils.sharpen, std::numbers::pi), 0, 1e-12);
}

}  // namespace
}  // namespace strobeam
