// A track through thin lenses, against single particles.
#include "markers/transverse_track.hpp"

#include <gtest/gtest.h>

#include "backends/backend.hpp"
#include "markers/beam/standard_beam.hpp"
#include "markers/output/studies.hpp"
#include "models/channel/channel.hpp"

namespace strobeam::markers {
namespace {

using lattice::Multipole;

/// A drift of 1, a thin lens, and steady focusing over 1.
struct LensChannel {
  LensChannel(const Multipole& multipole, const PhaseVector& centre, double charge) {
    auto beam = standard_beam("gaussian", {{{0.3, 0, 0.05}, {0.2, 0, 0.05}}});
    beam->centre = centre;
    const auto dynamics = std::make_shared<channel::Channel>(
        std::make_shared<lattice::Beamline>(
            std::vector<lattice::Element>{{1}, {.multipole = multipole}, {1, {1, 1}}}),
        *beam, charge);
    problem = {
        .beam = std::move(beam), .dynamics = dynamics, .report = beam_report(), .charge = charge};
  }

  Observation at(double s, const Backend& backend = cpu_backend(),
                 const TransverseTrack::Observer& first = {}) {
    const auto engine = backend.factory<EngineFactory>()(false, {}, alone);
    TransverseTrack track(problem, {.markers = 1024, .mesh = 0.5, .reach = 4, .stepping = {0.25}},
                          *engine, alone);
    track.start();
    track.observe(0, {}, first);
    while (track.advance_towards(s) > 0) {
    }
    return track.observe(s, {.field = true});
  }

  Ranks alone;
  Problem problem;
};

TEST(Track, MovesTheCentroidThroughLensesAsItsParticlesDo) {
  const Multipole lens{0.01, 0, {0.1, -0.05}, 0.08};
  for (const Backend* backend : {&cpu_backend(), &cuda_backend()}) {
    std::vector<std::pair<PhaseVector, double>> particles;
    const Observation found =
        LensChannel(lens, {0.3, 0, -0.1, 0.05}, 0)
            .at(5.5, *backend, [&](const ObservedMarkers& markers) {
              const std::vector<double> values = markers.cloud.own_values();
              for (std::size_t k = 0; k < values.size(); k += values_per_marker(false))
                particles.emplace_back(markers.orbit + PhaseVector(&values[k]),
                                       values[k + coordinates]);
            });
    PhaseVector mean = PhaseVector::Zero();
    double total = 0;
    for (auto [z, charge] : particles) {
      for (const double focused : {1.0, 1.0, 0.5}) {
        const std::complex<double> w(z[0] + z[1], z[2] + z[3]);
        const auto force = lens[0] + lens[2] * w * w + lens[3] * w * w * w;
        const Matrix turn = Matrix::to_laboratory(focused);
        z = uncoupled(turn, turn) *
            PhaseVector(w.real(), z[1] - force.real(), w.imag(), z[3] + force.imag());
      }
      mean += charge * z;
      total += charge;
    }
    EXPECT_LT((found.moments.mean - mean / total).norm(), 1e-12) << backend->name;
  }
}

TEST(Track, CentresItsMeshOnTheMeasuredBeam) {
  // This sextupole moves the centroid, and not the orbit on the axis.
  const Observation found = LensChannel({0, 0, 0.5}, PhaseVector::Zero(), 0.1).at(2);
  EXPECT_GT(std::abs(found.moments.mean[0]), 0.005);
  EXPECT_NEAR(found.self_field().centre[0], found.moments.mean[0], 1e-12);
}

TEST(Track, TakesTheFieldThatItIsHanded) {
  const class : public Field {
    [[nodiscard]] Spectra green(Index cells) const override {
      return [=](int /*aspect*/) { return std::vector<double>((cells + 1) * (cells + 1)); };
    }
    [[nodiscard]] Symmetry symmetry() const override { return Symmetry::none; }
  } screened;
  LensChannel charged({}, PhaseVector::Zero(), 0.3);
  const double free = LensChannel({}, PhaseVector::Zero(), 0).at(2).moments.rms(0);
  EXPECT_GT(std::abs(charged.at(2).moments.rms(0) / free - 1), 0.1);
  charged.problem.field = {std::shared_ptr<void>(), &screened};
  EXPECT_NEAR(charged.at(2).moments.rms(0) / free, 1, 1e-3);
}

TEST(Lattice, HasTheSymmetryOfAllItsLenses) {
  const auto symmetry_with = [](const Multipole& lens) {
    return lattice::Lattice(lattice::stretches_of({{1}, {.multipole = lens}}))
        .symmetry(false, false);
  };
  EXPECT_EQ(symmetry_with({0, 0, 0, 1}), Symmetry::each_plane);
  EXPECT_EQ(symmetry_with({0, 0, 0, {0, 1}}), Symmetry::point);
  EXPECT_EQ(symmetry_with({0, 0, 1}), Symmetry::midplane);
  EXPECT_EQ(symmetry_with({0, 0, {0, 1}}), Symmetry::none);
}

}  // namespace
}  // namespace strobeam::markers
