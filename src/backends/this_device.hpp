// For a model's `on_device.cpp`, which the build compiles once for each back end. There the back
// end and the precision, which a run chooses, become template arguments.
#pragma once

#include "backends/backend.hpp"

#ifdef STROBEAM_FOR_CUDA
#include "kernels/cuda/bunch/field_solver.hpp"
#include "kernels/cuda/device.hpp"
#include "kernels/cuda/grid/line_shifter.hpp"
#include "kernels/cuda/grid/tau_transform.hpp"
#include "kernels/cuda/markers/field_solver.hpp"
#include "kernels/cuda/team.hpp"
#else
#include "kernels/cpu/bunch/field_solver.hpp"
#include "kernels/cpu/device.hpp"
#include "kernels/cpu/grid/line_shifter.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"
#include "kernels/cpu/markers/field_solver.hpp"
#endif

namespace strobeam {
namespace {

#ifdef STROBEAM_FOR_CUDA
using ThisDevice = cuda::Device;
constexpr auto this_backend = cuda_backend;
#else
using ThisDevice = cpu::Device;
constexpr auto this_backend = cpu_backend;
#endif

/// Makes `factory` this back end's as the program starts: `const bool provided = provide(...)`.
template <class Factory>
bool provide(Factory factory) {
  this_backend().factory<Factory>() = factory;
  return true;
}

}  // namespace
}  // namespace strobeam
