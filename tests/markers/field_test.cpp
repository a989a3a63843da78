// The kernels in four dimensions, on each back end, against plain sums and exact fields.
#include <gtest/gtest.h>

#include <numbers>

#include "backends/backend.hpp"
#include "emulator.hpp"
#include "fields/self_field.hpp"
#include "kernels/cpu/device.hpp"
#include "markers/beam/standard_beam.hpp"
#include "markers/markers.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

/// A Gaussian beam with rms sizes 1 and `height`.
struct GaussianCloud {
  GaussianCloud(const Backend& backend, bool single, Index markers, Symmetry symmetry,
                double height, double spread = 0)
      : resolution{.markers = markers,
                   .mesh = 0.3,
                   .reach = 4,
                   .symmetry = symmetry,
                   .has_delta = spread > 0},
        engine(backend.factory<EngineFactory>()(single, {}, alone)),
        cloud(engine->make_cloud(resolution.chunks(), resolution.symmetry)) {
    const auto beam = standard_beam("gaussian", {{{1, 0.3, 1}, {height, 0, 1}}});
    beam->spread = spread;
    beam->dispersion[0] = 2;
    moments = Moments::of(lay_markers(*beam, resolution, alone, *cloud).sums, symmetry);
    covariance = moments.covariance;
  }

  [[nodiscard]] SelfField field(const Mesh& mesh, Index cells) const {
    return {mesh, cells, cloud->run({.cells = cells, .field = mesh.place({{}, 0}, 0)}).field};
  }

  [[nodiscard]] std::vector<double> values() const { return cloud->own_values(); }

  Ranks alone;
  Resolution resolution;
  std::unique_ptr<Engine> engine;
  std::unique_ptr<Cloud> cloud;
  Moments moments;
  PhaseMatrix covariance;
};

TEST(Mesh, RoundingErrorsDoNotTurnThatOfARoundBeam) {
  const auto mesh_with = [](double xy) {
    PhaseMatrix covariance = PhaseMatrix::Identity();
    covariance(0, 2) = covariance(2, 0) = xy;
    return Mesh(Ellipse::of(covariance), 0.2).to_cells;
  };
  for (const double noise : {1e-16, -1e-9}) EXPECT_EQ(mesh_with(noise), mesh_with(0));
  EXPECT_NEAR(mesh_with(1e-3)(0, 1), mesh_with(1e-3)(0, 0), 1e-12);
}

/// E_x = (x / 4 pi) int_0^inf exp(-x^2 / 2(1 + t) - y^2 / 2(b^2 + t)) (1 + t)^-3/2 (b^2 + t)^-1/2
/// dt.
Eigen::Vector2d gaussian_field(const Eigen::Vector2d& at, double height) {
  Eigen::Vector2d field = Eigen::Vector2d::Zero();
  for (int k = -200; k < 200; ++k) {
    const double t = std::exp(0.1 * k);
    const Eigen::Array2d variances{1 + t, height * height + t};
    const double bell =
        std::exp(-(at.array().square() / variances).sum() / 2) / std::sqrt(variances.prod());
    field += (0.1 * t * bell / (4 * std::numbers::pi) * at.array() / variances).matrix();
  }
  return field;
}

TEST(BeamField, IsThatOfAGaussianOfAnyFlatnessOnTheMeshAndBeyond) {
  for (const double height : {1.0, 0.3, 0.02, 7.0}) {
    GaussianCloud beam(cpu_backend(), false, 1 << 17, Symmetry::each_plane, height);
    const Mesh mesh(Ellipse::of(beam.covariance), 0.3);
    const SelfField field = beam.field(mesh, 40);
    for (const double distance : {0.7, 2.0, 4.0, 12.0}) {
      const Eigen::Vector2d at = distance * Eigen::Vector2d(0.8, -0.6 * height);
      const Eigen::Vector2d exact = gaussian_field(at, height);
      EXPECT_LT((field.at(at) - exact).norm(), 1.5e-3 * exact.norm()) << height << " " << distance;
    }
    // The mean of ln r between two particles is ln(rms_x + rms_y) - gamma / 2.
    EXPECT_NEAR(2 * std::numbers::pi * field.mean_potential(),
                std::numbers::egamma / 2 - std::log(1 + height), 1e-4);
  }
}

/// One of each law, in a frame that is `turned`.
std::vector<PlacedAction> every_action(double turned) {
  std::vector<PlacedAction> actions;
  PhaseVector orbit(0.1, 0, 0.2, 0);
  const Transfer map{turned_axes(turned) * uncoupled({1, 0.5, 0, 1}, {1, 0, -0.2, 1}),
                     {0.3, 0.1, 0, 0}};
  std::vector<double> chromatic(40);
  chromatic[1] = chromatic[13] = -0.5;
  chromatic[24] = 0.1;
  for (const Lens& lens :
       {Lens{Law::multipole, {0.02, 0.01, 0.003, 0}, 0.01}, Lens{Law::arc, {0.002, 0}, 0, {0.0004}},
        Lens{Law::face, {0, 0}, 0.001, {0.0002, 0.0004, 0.0001}}, Lens{Law::chromatic, chromatic}})
    actions.push_back({std::ssize(actions) / 2, pass_lens({0, map, lens}, orbit).action});
  return actions;
}

/// Two kicks, every action and a map, with a mesh that leaves some markers out, or that outgrows a
/// GPU's tile.
std::vector<double> after_kicks(const Backend& backend, bool single, Symmetry symmetry,
                                Index cells) {
  const bool has_delta = symmetry != Symmetry::point;
  GaussianCloud beam(backend, single, 700, symmetry, 0.5, has_delta ? 0.05 : 0);
  BeamMatrix moments = beam.moments.beam_matrix();
  const double turned = common(symmetry, Symmetry::midplane) == Symmetry::none ? 0.4 : 0;
  std::vector<PlacedKick> kicks;
  for (const double angle : {0.0, 0.7}) {
    const Matrix turn = Matrix::to_laboratory(angle);
    const Kick kick{{turned_axes(turned) * uncoupled(turn, turn), {angle, 0, 0, 0}}, 0.5};
    kicks.push_back(Mesh(kick_envelope(kick, 3, moments).beam, 6.0 / static_cast<double>(cells))
                        .place(kick, 3));
  }
  const std::vector<PlacedAction> actions = every_action(turned);
  const Outcome outcome = beam.cloud->run(
      {.kicks = kicks,
       .cells = cells,
       .then = Measurement{affine_map({turned_axes(1), PhaseVector::Ones(), PhaseVector::Ones()}),
                           true},
       .actions = actions});
  std::vector<double> values = beam.values();
  const Index width = values_per_marker(has_delta);
  for (std::size_t k = width - 1; k < values.size(); k += width) values[k] /= whole_charge;
  for (const double sum : outcome.sums) values.push_back(sum / whole_charge / 10);
  values.push_back(outcome.least_on_mesh);
  return values;
}

void expect_same(const std::vector<double>& one, const std::vector<double>& other, double bound) {
  EXPECT_LT((Eigen::ArrayXd::Map(one.data(), std::ssize(one)) -
             Eigen::ArrayXd::Map(other.data(), std::ssize(one)))
                .abs()
                .maxCoeff<Eigen::PropagateNaN>(),
            bound);
}

TEST(BeamKernels, AgreeOnEveryBackEnd) {
  for (const auto& [symmetry, cells] : {std::pair<Symmetry, Index>{Symmetry::none, 16},
                                        {Symmetry::each_plane, 24},
                                        {Symmetry::midplane, 16},
                                        {Symmetry::point, 80}}) {
    const auto wanted = after_kicks(cuda_backend(), false, symmetry, cells);
    EXPECT_LT(wanted.back(), 0.999);
    if (cells < 80) expect_same(after_kicks(cuda_backend(), true, symmetry, cells), wanted, 3e-5);
    for (const std::string& set : cpu::instruction_sets()) {
      cpu::use_instruction_set(set);
      expect_same(after_kicks(cpu_backend(), false, symmetry, cells), wanted, 1e-10);
      expect_same(after_kicks(cpu_backend(), true, symmetry, cells), wanted, 1e-4);
    }
    cpu::use_instruction_set("");
  }
}

TEST(BeamKernels, AKickAddsThePlainFieldToTheMomentaAndIsUndoneByItsOpposite) {
  GaussianCloud beam(cpu_backend(), false, 2000, Symmetry::none, 0.5);
  const Mesh mesh(Ellipse::of(beam.covariance), 0.3);
  const SelfField field = beam.field(mesh, 24);
  const std::vector<double> before = beam.values();
  std::vector<double> wanted = before;
  for (std::size_t k = 0; k < wanted.size(); k += values_per_marker(false)) {
    const Eigen::Vector2d gain = 0.5 * 3 * field.at({before[k], before[k + 2]});
    wanted[k + 1] += gain[0];
    wanted[k + 3] += gain[1];
  }
  for (const double weight : {0.5, -0.5}) {
    beam.cloud->run({std::array{mesh.place({{}, weight}, 3)}, 24});
    expect_same(beam.values(), weight > 0 ? wanted : before, 1e-12);
  }
}

TEST(BeamKernels, EveryActionIsUndoneByGoingBackward) {
  GaussianCloud beam(cpu_backend(), false, 512, Symmetry::none, 0.5, 0.02);
  const std::vector<double> before = beam.values();
  for (PlacedAction one : every_action(0.3)) {
    one.kicks_before = 0;
    beam.cloud->run({.actions = {&one, 1}});
    EXPECT_NE(beam.values(), before);
    one.action.backward = true;
    beam.cloud->run({.actions = {&one, 1}});
    expect_same(beam.values(), before, 1e-10);
  }
}

TEST(Lens, KeepsAreasInPhaseSpace) {
  for (const Law law : {Law::multipole, Law::arc, Law::face}) {
    const PhaseMatrix map = Lens{law, {0.3, 0.1, -0.2, 0.4}, 0.2, {0.5, 0.7, 0.4}}
                                .tangent({0.2, -0.3, 0.1, 0.25}, 0.1)
                                .matrix;
    EXPECT_GT((map - PhaseMatrix::Identity()).norm(), 0.1);
    EXPECT_LT((transported(map, symplectic_form()) - symplectic_form()).norm(), 1e-14);
  }
}

TEST(BeamKernels, LayAGaussianDeltaWithItsDispersion) {
  for (const Symmetry symmetry : {Symmetry::none, Symmetry::midplane}) {
    const GaussianCloud beam(cpu_backend(), false, 1 << 14, symmetry, 0.5, 0.02);
    EXPECT_NEAR(beam.moments.spread, 0.02, 1e-14);
    EXPECT_LT((beam.moments.dispersion - PhaseVector(2, 0, 0, 0)).norm(), 1e-10);
    EXPECT_NEAR(beam.moments.beam_matrix().betatron(0, 0), 1, 1e-12);
    double fourth = 0;
    const std::vector<double> values = beam.values();
    for (std::size_t k = 0; k < values.size(); k += values_per_marker(true))
      fourth += std::pow(values[k + 4] / 0.02, 4) * values[k + 5] / whole_charge;
    EXPECT_NEAR(fourth, 3, 0.03);
  }
}

TEST(BeamKernels, APeriodIsOneGraphWithNoRoundTripInside) {
  GaussianCloud beam(cuda_backend(), false, 64, Symmetry::none, 1);
  const std::vector kicks(6, Mesh(Ellipse::of(beam.covariance), 0.5).place({{}, 0.1}, 1));
  const auto period = [&] { beam.cloud->run({kicks, 16, Measurement{affine_map(), true}}); };
  period();
  emulator::counters = {};
  period();
  EXPECT_EQ(emulator::counters.graph_launches, 1);
  EXPECT_EQ(emulator::counters.launches + emulator::counters.allocations, 0);
  EXPECT_EQ(emulator::counters.copies, 4);  // The kicks and the map before it, and two sums after.
  EXPECT_EQ(emulator::counters.synchronisations, 1);
}

}  // namespace
}  // namespace strobeam::markers
