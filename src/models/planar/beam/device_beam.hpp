#pragma once

#include <optional>

#include "backends/device_program.hpp"
#include "case/formula.hpp"
#include "io/sampled_beam.hpp"
#include "models/planar/beam/beam.hpp"

namespace strobeam {

/// A case's beam, which is a formula or a file's samples, on a back end. It refers to the beam.
template <class Device>
class DeviceBeam {
 public:
  /// Beyond `reach` of the origin, and at a point that is NaN, it is zero.
  DeviceBeam(Device& device, const Beam& beam, double reach = INFINITY)
      : device_(device), formula_(beam.target<Formula>()), reach_(reach) {
    if (formula_ != nullptr) {
      const auto [r, v, unused, neither] = Expression::variables();
      const Expression f0 = formula_->expression();
      program_.emplace(device, Program(where(r * r + v * v <= reach * reach, f0, 0)));
      return;
    }
    samples_ = beam.target<InterpolatedBeam>()->placed([&](const auto& values) {
      using T = typename std::decay_t<decltype(values)>::value_type;
      if constexpr (Device::is_host) return values.data();
      void* own = memory_.emplace_back(std::ssize(values) * Index{sizeof(T)}).data();
      device.upload(own, values.data(), values.size() * sizeof(T));
      return static_cast<const T*>(own);
    });
  }

  /// Queues x = f0(x, y).
  void evaluate(double* x, const double* y, Index count) const {
    if (program_) return apply(device_, EvaluateFormula{program_->code(), x, y, x, count});
    for_each(device_, {divide_up(count, InterpolateBeam::width), 1, InterpolateBeam::width},
             InterpolateBeam{samples_, reach_, x, y, x, count});
  }

  /// Waits for the device, and refuses a formula that was not finite.
  void check() const {
    if (!program_) return device_.synchronise();
    if (const auto place = program_->failure(device_)) formula_->refuse_at(*place);
  }

 private:
  Device& device_;
  const Formula* formula_;
  double reach_;
  std::optional<DeviceProgram<Device>> program_;
  std::vector<typename Device::Memory> memory_;
  BeamSamples samples_{};
};

}  // namespace strobeam
