// Devices, streams, graphs and events. A stream's work runs only when the host waits for that
// stream, so one that relies on another gives a wrong result.
#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "emulator.hpp"

using Work = std::vector<std::function<void()>>;

// NOLINTBEGIN(readability-identifier-naming): CUDA's names.
struct CUstream_st {
  bool blocks;
};
struct CUgraph_st {
  Work work;
};
struct CUgraphExec_st {
  Work work;
};
struct CUevent_st {
  /// Queued work may outlive the event.
  std::shared_ptr<std::optional<std::chrono::steady_clock::time_point>> when;
  cudaStream_t stream;
};
// NOLINTEND(readability-identifier-naming)

namespace {

constexpr int devices = 2;
std::map<cudaStream_t, Work> queues;
Work captured;
cudaStream_t capturing = nullptr;
long calls = 0;
long failing_call = 0;

}  // namespace

namespace emulator {

Counters counters;
const int prints_counters = std::atexit([] {
  if (std::getenv("STROBEAM_EMULATE_COUNTERS") != nullptr)
    std::fprintf(stderr, "bytes_to_host %ld waits %ld\n", counters.bytes_to_host,
                 counters.waits_for_kernels);
});
int current_device = 0;

bool machine_has(std::string_view fault) {
  const char* described = std::getenv("STROBEAM_EMULATE_GPU");
  return described != nullptr && fault == described;
}

void fail_from_call(long call) {
  queues.clear();
  calls = 0;
  failing_call = call;
}

bool has_failed() {
  if (failing_call == 0 || ++calls < failing_call) return false;
  queues.clear();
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
  require(capturing == nullptr || stream != nullptr || !capturing->blocks,
          "work on the default stream while a blocking one is captured");
  (capturing != nullptr && stream == capturing ? captured : queues[stream])
      .push_back(std::move(work));
}

void synchronise(cudaStream_t stream) {
  require(capturing == nullptr, "waiting or allocating during a capture");
  ++counters.synchronisations;
  static long launched_before = 0;
  const long launched = counters.launches + counters.graph_launches;
  if (std::exchange(launched_before, launched) != launched) ++counters.waits_for_kernels;
  const auto queued = queues.extract(stream);
  if (!queued) return;
  expose_device_memory(true);
  for (const auto& work : queued.mapped()) work();
  expose_device_memory(false);
}

void synchronise() {
  synchronise(nullptr);
  while (!queues.empty()) synchronise(queues.begin()->first);
}

long busy_streams() {
  return std::ssize(queues);
}

}  // namespace emulator

using emulator::machine_has;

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
  *count = std::getenv("STROBEAM_EMULATE_GPU") != nullptr ? 1 : devices;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::current_device = device;
  return device >= 0 && device < devices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  std::snprintf(properties->name, sizeof properties->name, "emulator %d", device);
  properties->uuid = {{static_cast<char>(device)}};
  return cudaSetDevice(device);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  // So small that even test grids take several chunks, and a thread several markers.
  *value = attribute == cudaDevAttrL2CacheSize ? 1 << 17 : 1;
  if (attribute == cudaDevAttrMaxSharedMemoryPerBlockOptin) *value = emulator::most_shared_bytes;
  return cudaSetDevice(device);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  *stream = new CUstream_st{flags != cudaStreamNonBlocking};
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  emulator::synchronise(stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::synchronise(stream);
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
  event->stream = stream;
  event->when = std::make_shared<decltype(event->when)::element_type>();
  emulator::enqueue(stream, [when = event->when] { *when = std::chrono::steady_clock::now(); });
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::enqueue(stream, [awaited = *event] {
    const auto found = queues.find(awaited.stream);
    while (found != queues.end() && !*awaited.when) {
      const auto next = std::move(found->second.front());
      found->second.erase(found->second.begin());
      next();
    }
    if (found != queues.end() && found->second.empty()) queues.erase(found);
  });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  if (emulator::has_failed()) return cudaErrorIllegalAddress;
  emulator::synchronise(event->stream);
  return cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t stop) {
  *milliseconds =
      std::chrono::duration<float, std::milli>(**stop->when - **start->when).count();  // NOLINT
  return cudaSuccess;
}
