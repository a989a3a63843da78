// What tests can ask of the emulator, and what its parts share. It is never part of the product.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <functional>
#include <string_view>

namespace emulator {

/// For a block that asks for it, as on the oldest cards that CUDA 13 takes.
inline constexpr int most_shared_bytes = 64 * 1024;

/// STROBEAM_EMULATE_COUNTERS makes the program print some of these as it ends.
struct Counters {
  long copies = 0;
  long bytes_to_host = 0;
  long allocations = 0;
  long synchronisations = 0;
  long waits_for_kernels = 0;  ///< Those of them that follow a launch.
  long launches = 0;           ///< Of kernels and transforms, outside graphs.
  long graph_launches = 0;
};
extern Counters counters;
extern int current_device;

/// Runs blocks, and the threads within each, from the last to the first. A race then shows as a
/// changed result. The environment variable STROBEAM_EMULATE_REVERSED sets it at the start.
extern bool reversed;

/// STROBEAM_EMULATE_GPU describes a machine with one GPU at most, which may be unusable or faulty.
bool machine_has(std::string_view fault);

/// Makes the `call`th call from now fail, and as after an illegal address, every later one. Zero
/// mends the device.
void fail_from_call(long call);
[[nodiscard]] bool is_capturing();

/// Ends the program where a real device would fail or be undefined.
void require(bool condition, const char* mistake);

void enqueue(cudaStream_t stream, std::function<void()> work);
/// Runs the queued work of one stream or of all, as the host waits.
void synchronise(cudaStream_t stream);
void synchronise();
[[nodiscard]] long busy_streams();

[[nodiscard]] bool on_device(const void* pointer, std::size_t bytes);
/// Under AddressSanitizer, makes device memory an error to touch while no queued work is running.
void expose_device_memory(bool exposed);

}  // namespace emulator
