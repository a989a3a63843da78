// The CPU back end: it has the members of `cuda::Device`, and its operators are done when they
// return.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "base/time_parts.hpp"
#include "kernels/common/device_options.hpp"
#include "kernels/common/grid/first_state.hpp"
#include "kernels/common/grid/line_shift.hpp"
#include "kernels/common/pointwise.hpp"
#include "kernels/cpu/memory.hpp"
#include "kernels/cpu/threads.hpp"

namespace strobeam::cpu {

template <class Real>
class TauTransform;
template <class Real>
class LineShifter;
template <class Real>
class FieldSolver;
class BunchFieldSolver;

class Device {
 public:
  using Memory = cpu::Memory;
  using Staging = cpu::Memory;
  template <class Real>
  using TauTransform = cpu::TauTransform<Real>;
  template <class Real>
  using LineShifter = cpu::LineShifter<Real>;
  template <class Real>
  using FieldSolver = cpu::FieldSolver<Real>;
  using BunchFieldSolver = cpu::BunchFieldSolver;
  static constexpr bool is_host = true;

  explicit Device(const DeviceOptions& /*options*/) {}

  static void upload(void* to, const void* from, std::size_t bytes) {
    std::memcpy(to, from, bytes);
  }
  static void download(void* to, const void* from, std::size_t bytes) { upload(to, from, bytes); }
  static void queue_upload(void* to, const void* from, std::size_t bytes) {
    upload(to, from, bytes);
  }
  static void queue_download(void* to, const void* from, std::size_t bytes) {
    upload(to, from, bytes);
  }
  static void synchronise() {}
  static void follow(const Device& /*other*/) {}
  /// Gives up the memory of a range until it is next used; its values may turn to zero.
  static void release_pages(void* first, Index bytes) { cpu::release_pages(first, bytes); }

  /// Into how many pieces to cut each of so many chunks, for a sum that should fill the hardware.
  static Index pieces_to_fill(Index /*chunks*/, Index /*chunk_size*/) { return 1; }

  struct Graph {};
  static void replay(Graph& /*graph*/, const std::function<void()>& body) { body(); }

  /// The seconds that `body` takes.
  static double time(const std::function<void()>& body);
  /// The seconds that each operator takes within `body`.
  Profile profile(const std::function<void()>& body);
  /// Runs an operator, under its name in a profile.
  template <class Body>
  void section(const char* name, const Body& body) {
    const SpentOn spent(TimePart::operators);
    if (profile_ == nullptr) return body();
    (*profile_)[name] += time(body);
  }

  /// Room for the tasks of an operator to leave their sums. It is valid until the next call.
  double* partial_sums(Index count) {
    if (count > std::ssize(partial_sums_)) partial_sums_.resize(count);
    return partial_sums_.data();
  }

 private:
  Profile* profile_ = nullptr;
  std::vector<double> partial_sums_;
};

/// The vector instruction sets that this processor and this build have in common, best first.
std::vector<std::string> instruction_sets();
/// Makes the kernels use one of them; an empty name restores the best.
void use_instruction_set(const std::string& name);

/// Defined for each operator by its own file.
template <class Op>
void apply(Device& device, const Op& op);

template <class Real>
double maximum(Device& /*device*/, const FieldStrength<Real>& op) {
  double largest = 0;
  for (Index entry = 0; entry < op.entries(); ++entry) largest = std::max(largest, op(entry));
  return largest;
}

/// Those that are compiled for each instruction set.
using WidePointwise =
    std::variant<FieldComponents<float>, FieldComponents<double>, PlaceCells<float>,
                 PlaceCells<double>, StoreCells<float>, StoreCells<double>>;
void for_each_widely(const Extent& extent, const WidePointwise& op);

template <class Op>
void for_each(Device& device, const Extent& extent, const Op& op) {
  device.section("pointwise", [&] {
    if constexpr (std::is_convertible_v<Op, WidePointwise>) return for_each_widely(extent, op);
    parallel_for(extent.rows, [&](Index row) {
      const Op own = op;  // A local copy cannot alias the arrays, so the loop vectorises.
      for (Index plane = 0; plane < extent.planes; ++plane) {
#pragma omp simd
        for (Index column = 0; column < extent.columns; ++column) own(row, plane, column);
      }
    });
  });
}

}  // namespace strobeam::cpu
