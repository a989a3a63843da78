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
      : problem_(problem), flow_(std::move(flow)) {}

  void initialise() override {}
  void set_step(double /*dt*/) override {}
  void step(double /*time*/) override {}
  void measure(double time) override { measured_.push_back({moments_at(time)}); }
  std::vector<PlaneMoments> collect() override { return std::exchange(measured_, {}); }
  std::optional<Moments> exact_moments(double time) override { return moments_at(time); }

  Snapshot snapshot(double time) override {
    const Matrix back = flow_(time);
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
    return problem_.survey.moments.moved(flow_(time).inverse());
  }

  const Problem& problem_;
  BackwardFlow flow_;
  std::vector<PlaneMoments> measured_;
};

}  // namespace strobeam
