#pragma once

#include <utility>

#include "kernels/cpu/device.hpp"
#include "model/linear_flow.hpp"
#include "model/problem.hpp"
#include "model/snapshot.hpp"
#include "schemes/scheme.hpp"

namespace strobeam {

/// A solution of the linear model that is f0 of a known linear map. It has no state: its steps
/// only set the times of the history.
class ClosedForm final : public Scheme {
 public:
  ClosedForm(const Problem& problem, BackwardFlow flow)
      : problem_(problem), flow_(std::move(flow)), beam_(problem.whole_beam) {
    constexpr Index enough_for_hard_edges = 2'000'000;
    if (!beam_.converged)
      beam_ = integrate_whole_beam(problem.beam, problem.grid, enough_for_hard_edges);
    if (!(beam_.moments.mass > 0)) beam_.moments = beam_.in_box;
    // Where the grid holds and resolves the beam, its plain sum is the more exact of the two.
    Moments gap = problem.survey.moments;
    gap.add(-1, beam_.moments);
    const auto size = [](const Moments& m) {
      return std::abs(m.mass) + std::abs(m.xi1_xi1) + std::abs(m.xi2_xi2);
    };
    if (size(gap) < 1e-11 * size(beam_.moments)) beam_.moments = problem.survey.moments;
  }

  void initialise() override {}
  void set_step(double /*dt*/) override {}
  void step(double /*time*/) override {}
  void measure(double time) override { measured_.push_back({moments_at(time)}); }
  std::vector<PlaneMoments> collect() override { return std::exchange(measured_, {}); }

  std::optional<HistoryRow> exact_row(double time) override {
    Moments first = beam_.moments;
    if (beam_.has_mass && !beam_.has_second_moments) first = {first.mass, NAN, NAN, NAN};
    const double tau = problem_.clock.phase(time).angle;
    const LinearMap back = flow_(time);
    constexpr double harmless_stretch = 8;
    if (back.matrix.norm() < harmless_stretch)
      return history_row(time, tau, first.moved(back.matrix.inverse()));
    // The moments of a stretched beam cancel, so each figure comes straight from the first ones.
    const LinearMap map = back.inverse();
    const double area = std::abs(map.determinant);
    return history_row(time, first.moved(map.matrix, area),
                       first.moved(Matrix::to_laboratory(tau) * map.matrix, area),
                       area * first.emittance());
  }

  Snapshot snapshot(double time) override {
    const Matrix back = flow_(time).matrix;
    const Matrix from_laboratory = Matrix::to_laboratory(-problem_.clock.phase(time).angle);
    return make_snapshot(time, problem_.grid, false, sample(problem_.beam, problem_.grid, back),
                         [&](const auto& /*filtered*/) {
                           return sample(problem_.beam, problem_.grid, back * from_laboratory);
                         });
  }

  [[nodiscard]] Slab slab() const override { return {.n = problem_.grid.n, .planes = 1}; }
  void read_row(Index /*row*/, std::span<double> /*values*/) override {}
  void write_row(Index /*row*/, std::span<const double> /*values*/) override {}
  double time(const std::function<void()>& body) override { return cpu::Device::time(body); }
  Profile profile(const std::function<void()>& body) override {
    return {{"closed form", time(body)}};
  }

 private:
  [[nodiscard]] Moments moments_at(double time) const {
    const LinearMap map = flow_(time).inverse();
    return beam_.moments.moved(map.matrix, std::abs(map.determinant));
  }

  const Problem& problem_;
  BackwardFlow flow_;
  WholeBeam beam_;
  std::vector<PlaneMoments> measured_;
};

}  // namespace strobeam
