#pragma once

#include <optional>

#include "backends/buffer.hpp"
#include "case/expression.hpp"

namespace strobeam {

/// A formula in a back end's memory.
template <class Device>
class DeviceProgram {
 public:
  DeviceProgram(Device& device, const Program& program)
      : instructions_(device, program.instructions),
        constants_(device, program.constants),
        code_(program.code()) {
    code_.instructions = instructions_.data();
    code_.constants = constants_.data();
    code_.failure = failure_.data();
  }

  [[nodiscard]] const FormulaCode& code() const { return code_; }
  /// Waits for the device, and gives a place at which the formula was not finite.
  [[nodiscard]] std::optional<Variables> failure(Device& device) const {
    const FormulaFailure found = failure_.download(device, 1).at(0);
    return found.count > 0 ? std::optional(found.place) : std::nullopt;
  }

 private:
  Buffer<Device, Instruction> instructions_;
  Buffer<Device, double> constants_;
  Buffer<Device, FormulaFailure> failure_{1};
  FormulaCode code_;
};

}  // namespace strobeam
