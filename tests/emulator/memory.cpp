#include <sanitizer/asan_interface.h>

#include <cstdlib>
#include <cstring>
#include <map>

#include "emulator.hpp"

namespace emulator {
namespace {

constexpr std::size_t capacity = std::size_t{1} << 30;
std::map<const char*, std::size_t> allocations;
std::size_t used = 0;

}  // namespace

bool on_device(const void* pointer, std::size_t bytes) {
  const auto* first = static_cast<const char*>(pointer);
  auto found = allocations.upper_bound(first);
  if (found == allocations.begin()) return false;
  --found;
  return first + bytes <= found->first + found->second;
}

void expose_device_memory(bool exposed) {
  for (const auto& [first, bytes] : allocations) {
    (exposed ? __asan_unpoison_memory_region : __asan_poison_memory_region)(first, bytes);
  }
}

}  // namespace emulator

using emulator::allocations, emulator::capacity, emulator::counters, emulator::require,
    emulator::used;

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *total = capacity;
  *free = capacity - used;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  if (bytes > capacity - used || posix_memalign(pointer, 256, bytes) != 0)
    return cudaErrorMemoryAllocation;
  require(!emulator::is_capturing(), "allocating during a capture");
  ++counters.allocations;
  std::memset(*pointer, 0xFF, bytes);  // NaN in either precision.
  allocations[static_cast<char*>(*pointer)] = bytes;
  used += bytes;
  __asan_poison_memory_region(*pointer, bytes);
  return cudaSuccess;
}

cudaError_t cudaFree(void* pointer) {
  const auto found = allocations.find(static_cast<char*>(pointer));
  require(found != allocations.end(), "freeing memory that is not the device's");
  emulator::synchronise();
  __asan_unpoison_memory_region(pointer, found->second);
  used -= found->second;
  allocations.erase(found);
  std::free(pointer);
  return emulator::has_failed() ? cudaErrorIllegalAddress : cudaSuccess;
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  ++counters.allocations;
  *pointer = std::malloc(bytes);
  return *pointer != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaFreeHost(void* pointer) {
  emulator::synchronise();
  std::free(pointer);
  return emulator::has_failed() ? cudaErrorIllegalAddress : cudaSuccess;
}

cudaError_t cudaMemset(void* pointer, int value, std::size_t bytes) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  require(emulator::on_device(pointer, bytes), "setting memory that is not the device's");
  emulator::enqueue(nullptr, [=] { std::memset(pointer, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  const bool up = kind == cudaMemcpyHostToDevice;
  require(emulator::on_device(up ? to : from, bytes),
          "a copy whose device side is not device memory");
  require(!emulator::on_device(up ? from : to, 1), "a copy whose host side is device memory");
  ++counters.copies;
  if (!up) counters.bytes_to_host += static_cast<long>(bytes);
  emulator::enqueue(stream, [=] { std::memcpy(to, from, bytes); });
  return cudaSuccess;
}
