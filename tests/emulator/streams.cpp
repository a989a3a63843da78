// Devices, streams, graphs and events. All streams block one another, so one queue serves.
#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <utility>
#include <vector>

#include "emulator.hpp"

using Work = std::vector<std::function<void()>>;

// NOLINTBEGIN(readability-identifier-naming): CUDA's names.
struct CUstream_st {};
struct CUgraph_st {
  Work work;
};
struct CUgraphExec_st {
  Work work;
};
struct CUevent_st {
  std::chrono::steady_clock::time_point when;
};
// NOLINTEND(readability-identifier-naming)

namespace {

constexpr int devices = 2;
Work queue;
Work captured;
cudaStream_t capturing = nullptr;
long calls = 0;
long failing_call = 0;

/// STROBEAM_EMULATE_GPU describes a machine whose GPU is missing or unusable.
bool machine_has(std::string_view fault) {
  const char* described = std::getenv("STROBEAM_EMULATE_GPU");
  return described != nullptr && fault == described;
}

}  // namespace

namespace emulator {

Counters counters;

void fail_from_call(long call) {
  queue.clear();
  calls = 0;
  failing_call = call;
}

bool has_failed() {
  if (failing_call == 0 || ++calls < failing_call) return false;
  queue.clear();
  return true;
}

bool is_capturing() {
  return capturing != nullptr;
}

void require(bool condition, const char* mistake) {
  if (condition) return;
  std::fprintf(stderr, "emulator: %s\n", mistake);
  std::abort();
}

void enqueue(cudaStream_t stream, std::function<void()> work) {
  require(capturing == nullptr || stream == capturing, "work on another stream during a capture");
  (capturing != nullptr ? captured : queue).push_back(std::move(work));
}

void synchronise() {
  require(capturing == nullptr, "waiting or allocating during a capture");
  ++counters.synchronisations;
  expose_device_memory(true);
  for (const auto& work : std::exchange(queue, {})) work();
  expose_device_memory(false);
}

}  // namespace emulator

const char* cudaGetErrorString(cudaError_t error) {
  constexpr std::array texts{"no error",        "out of memory",       "invalid device ordinal",
                             "illegal address", "insufficient driver", "no device",
                             "no kernel image"};
  return texts.at(error);
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = machine_has("no driver") ? 0 : 1;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, void (* /*kernel*/)()) {
  return machine_has("no image") ? cudaErrorNoKernelImageForDevice : cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (machine_has("no driver") || machine_has("old driver")) return cudaErrorInsufficientDriver;
  if (machine_has("no device")) return cudaErrorNoDevice;
  *count = devices;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  return device >= 0 && device < devices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  std::snprintf(properties->name, sizeof properties->name, "emulator %d", device);
  return cudaSetDevice(device);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int device) {
  *value = 1 << 17;  // So small that even test grids take several chunks.
  return cudaSetDevice(device);
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *stream = new CUstream_st;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t /*stream*/) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::synchronise();
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::require(stream != nullptr && capturing == nullptr,
                    "capturing the default stream, or twice");
  capturing = stream;
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  emulator::require(std::exchange(capturing, nullptr) == stream,
                    "ending a capture that was not begun");
  Work work = std::exchange(captured, {});
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *graph = new CUgraph_st{std::move(work)};
  return cudaSuccess;
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* executable, cudaGraph_t graph,
                                          unsigned long long /*flags*/) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *executable = new CUgraphExec_st{graph->work};
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  ++emulator::counters.graph_launches;
  for (const auto& work : executable->work) emulator::enqueue(stream, work);
  return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  delete graph;
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
  delete executable;
  return cudaSuccess;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::enqueue(stream, [event] { event->when = std::chrono::steady_clock::now(); });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t /*event*/) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::synchronise();
  return cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t stop) {
  *milliseconds = std::chrono::duration<float, std::milli>(stop->when - start->when).count();
  return cudaSuccess;
}
