// Runs every thread of every block. Threads that meet a barrier run as fibers, which is why this
// one file is built without the sanitizers.
#include <sanitizer/asan_interface.h>

#include <boost/context/fiber.hpp>
#include <boost/context/pooled_fixedsize_stack.hpp>
#include <cstdlib>
#include <cstring>
#include <map>
#include <vector>

#include "emulator.hpp"

dim3 threadIdx;  // NOLINT(readability-identifier-naming)
dim3 blockIdx;   // NOLINT(readability-identifier-naming)
dim3 blockDim;   // NOLINT(readability-identifier-naming)
dim3 gridDim;    // NOLINT(readability-identifier-naming)

using emulator::most_shared_bytes;
namespace strobeam::cuda {
// NOLINTNEXTLINE(modernize-avoid-c-arrays)
alignas(16) double shared_storage[most_shared_bytes / sizeof(double)];
}  // namespace strobeam::cuda

namespace emulator {

bool reversed = std::getenv("STROBEAM_EMULATE_REVERSED") != nullptr;

namespace {

using boost::context::fiber;

fiber* scheduler = nullptr;
std::map<const void*, std::size_t> allowed_shared_bytes;

std::size_t volume(const dim3& shape) {
  return std::size_t{shape.x} * shape.y * shape.z;
}

dim3 nth(std::size_t k, const dim3& shape) {
  if (reversed) k = volume(shape) - 1 - k;
  return {static_cast<unsigned>(k % shape.x), static_cast<unsigned>(k / shape.x % shape.y),
          static_cast<unsigned>(k / shape.x / shape.y)};
}

/// Each round takes every thread from one barrier to the next.
void run_with_barriers(const std::function<void()>& thread, const std::vector<dim3>& places) {
  static boost::context::pooled_fixedsize_stack stacks(std::size_t{64} * 1024);
  std::vector<fiber> threads(volume(blockDim));
  std::vector<fiber> schedulers(threads.size());
  for (std::size_t k = 0; k < threads.size(); ++k) {
    threads[k] = fiber(std::allocator_arg, stacks, [&, k](fiber&& back) {
      schedulers[k] = std::move(back);
      thread();
      return std::move(schedulers[k]);
    });
  }
  for (std::size_t waiting = threads.size(); waiting > 0;) {
    waiting = 0;
    for (std::size_t k = 0; k < threads.size(); ++k) {
      threadIdx = places[k];
      scheduler = &schedulers[k];
      threads[k] = std::move(threads[k]).resume();
      if (threads[k]) ++waiting;
    }
    require(waiting == 0 || waiting == threads.size(), "a barrier that only some threads reach");
  }
  scheduler = nullptr;
}

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
  auto* shared = reinterpret_cast<char*>(strobeam::cuda::shared_storage);
  const std::size_t bytes = config.dynamicSmemBytes;
  __asan_poison_memory_region(shared + bytes, most_shared_bytes - bytes);
  blockDim = config.blockDim;
  std::vector<dim3> places(volume(blockDim));
  for (std::size_t k = 0; k < places.size(); ++k) places[k] = nth(k, blockDim);
  gridDim = config.gridDim;
  for (std::size_t block = 0; block < volume(config.gridDim); ++block) {
    blockIdx = nth(block, config.gridDim);
    std::memset(shared, 0xFF, bytes);
    if (bytes > 0) {
      run_with_barriers(thread, places);
      continue;
    }
    for (const dim3& place : places) {
      threadIdx = place;
      thread();
    }
  }
  __asan_unpoison_memory_region(shared, most_shared_bytes);
}

}  // namespace

void allow_shared_bytes(const void* kernel, int bytes) {
  require(bytes <= most_shared_bytes, "more shared memory than a device has");
  allowed_shared_bytes[kernel] = bytes;
}

void launch(const cudaLaunchConfig_t& config, const void* kernel, std::size_t parameter_bytes,
            std::function<void()> thread) {
  const dim3& grid = config.gridDim;
  const dim3& block = config.blockDim;
  require(volume(grid) > 0 && grid.x < 1U << 31 && grid.y <= 65535 && grid.z <= 65535,
          "a grid that a device refuses");
  require(volume(block) > 0 && volume(block) <= 1024 && block.z <= 64,
          "a block that a device refuses");
  require(config.dynamicSmemBytes <= std::max(std::size_t{48} * 1024, allowed_shared_bytes[kernel]),
          "more shared memory than the kernel has asked for");
  require(parameter_bytes <= 4096, "more parameters than a device takes");
  ++counters.launches;
  enqueue(config.stream, [config, thread = std::move(thread)] { run_grid(config, thread); });
}

}  // namespace emulator

void __syncthreads() {  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
  emulator::require(emulator::scheduler != nullptr, "a barrier in a kernel without shared memory");
  emulator::fiber* own = emulator::scheduler;
  *own = std::move(*own).resume();
}
