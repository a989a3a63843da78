#include <nvtx3/nvToolsExt.h>

#include <cstring>

#include "base/time_parts.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {
namespace {

constexpr std::size_t unpinned_bytes = std::size_t{1} << 16;
constexpr std::size_t piece_bytes = std::size_t{1} << 22;

__global__ void probe_kernel() {}

std::shared_ptr<CUevent_st> record_event(cudaStream_t stream) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreate(&event), "creating an event");
  std::shared_ptr<CUevent_st> owner(event, cudaEventDestroy);
  check(cudaEventRecord(event, stream), "recording an event");
  return owner;
}

}  // namespace

Staging::Staging(Index bytes) {
  void* pinned = nullptr;
  check(cudaMallocHost(&pinned, bytes), "allocating pinned memory");
  bytes_.reset(pinned, cudaFreeHost);
}

Device::Device(const DeviceOptions& options) : options_(options) {
  check(cudaSetDevice(options.device), "selecting the device");
  // While a blocking stream is captured, no other thread could use the default one.
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
  stream_.reset(stream, cudaStreamDestroy);
  check(cudaDeviceGetAttribute(&multiprocessors_, cudaDevAttrMultiProcessorCount, options.device),
        "a query");
  check(cudaDeviceGetAttribute(&most_shared_bytes_, cudaDevAttrMaxSharedMemoryPerBlockOptin,
                               options.device),
        "a query");
  if (options_.chunk_bytes == 0) {
    int cache = 0;
    check(cudaDeviceGetAttribute(&cache, cudaDevAttrL2CacheSize, options.device), "a query");
    options_.chunk_bytes = cache / 4;  // A chunk, its modes and cuFFT's work area share the cache.
  }
}

std::byte* Device::piece(std::size_t offset) {
  if (pieces_.data() == nullptr) pieces_ = Staging(2 * piece_bytes);
  return static_cast<std::byte*>(pieces_.data()) + offset % (2 * piece_bytes);
}

void Device::upload(void* to, const void* from, std::size_t bytes) {
  const SpentOn spent(TimePart::operators);
  if (bytes <= unpinned_bytes) queue_upload(to, from, bytes);
  for (std::size_t done = 0; bytes > unpinned_bytes && done < bytes; done += piece_bytes) {
    const std::size_t size = std::min(piece_bytes, bytes - done);
    std::memcpy(piece(done), static_cast<const std::byte*>(from) + done, size);
    if (done > 0) synchronise();
    queue_upload(static_cast<std::byte*>(to) + done, piece(done), size);
  }
  synchronise();
}

void Device::download(void* to, const void* from, std::size_t bytes) {
  const SpentOn spent(TimePart::operators);
  if (bytes <= unpinned_bytes) {
    queue_download(to, from, bytes);
    return synchronise();
  }
  const auto fetch = [&](std::size_t offset) {
    queue_download(piece(offset), static_cast<const std::byte*>(from) + offset,
                   std::min(piece_bytes, bytes - offset));
  };
  fetch(0);
  for (std::size_t done = 0; done < bytes; done += piece_bytes) {
    synchronise();
    if (done + piece_bytes < bytes) fetch(done + piece_bytes);
    std::memcpy(static_cast<std::byte*>(to) + done, piece(done),
                std::min(piece_bytes, bytes - done));
  }
}

void Device::queue_upload(void* to, const void* from, std::size_t bytes) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, stream()), "an upload");
}

void Device::queue_download(void* to, const void* from, std::size_t bytes) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, stream()), "a download");
}

void Device::synchronise() {
  const SpentOn spent(TimePart::operators);
  check(cudaStreamSynchronize(stream()), "a queued kernel");
}

void Device::follow(const Device& other) {
  if (other.stream() == stream()) return;
  check(cudaStreamWaitEvent(stream(), record_event(other.stream()).get(), 0), "joining streams");
}

void Device::replay(Graph& graph, const std::function<void()>& body) {
  const SpentOn spent(TimePart::operators);
  if (profile_ != nullptr) return body();
  if (!graph) {
    check(cudaStreamBeginCapture(stream(), cudaStreamCaptureModeThreadLocal), "starting a graph");
    cudaGraph_t captured = nullptr;
    try {
      body();
    } catch (...) {
      // An open capture would make the calls that tidy up fail too.
      if (cudaStreamEndCapture(stream(), &captured) == cudaSuccess) cudaGraphDestroy(captured);
      cudaGetLastError();
      throw;
    }
    check(cudaStreamEndCapture(stream(), &captured), "capturing a graph");
    const std::shared_ptr<CUgraph_st> owner(captured, cudaGraphDestroy);
    cudaGraphExec_t executable = nullptr;
    check(cudaGraphInstantiateWithFlags(&executable, captured, 0), "building a graph");
    graph.reset(executable, cudaGraphExecDestroy);
  }
  check(cudaGraphLaunch(graph.get(), stream()), "launching a graph");
}

double Device::time(const std::function<void()>& body) {
  const auto start = record_event(stream());
  body();
  const auto stop = record_event(stream());
  check(cudaEventSynchronize(stop.get()), "a timed kernel");
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, start.get(), stop.get()), "reading a timer");
  return 1e-3 * milliseconds;
}

Profile Device::profile(const std::function<void()>& body) {
  Profile seconds;
  profile_ = &seconds;
  body();
  profile_ = nullptr;
  return seconds;
}

void Device::section(const char* name, const std::function<void()>& body) {
  const SpentOn spent(TimePart::operators);
  nvtxRangePushA(name);
  if (profile_ != nullptr) {
    (*profile_)[name] += time(body);
  } else {
    body();
  }
  nvtxRangePop();
}

bool is_present() {
  int driver = 0;
  int count = 0;
  cudaDriverGetVersion(&driver);  // Zero if there is none.
  const bool present = driver > 0 && cudaGetDeviceCount(&count) != cudaErrorNoDevice;
  cudaGetLastError();
  return present;
}

int device_count() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  check(status, status == cudaErrorInsufficientDriver && is_present()
                    ? "starting (update the driver, or rebuild with an older CUDA toolkit)"
                    : "looking for a GPU");
  return count;
}

std::string device_name(int device) {
  check(cudaSetDevice(device), "selecting the device");
  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, probe_kernel),
        "loading the kernels (rebuild with CMAKE_CUDA_ARCHITECTURES set for this GPU, by a toolkit "
        "that knows it)");
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "a query");
  return properties.name;
}

Index free_memory(int device) {
  check(cudaSetDevice(device), "selecting the device");
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "a query");
  return static_cast<Index>(free);
}

std::string toolkit_version() {
  return std::to_string(CUDART_VERSION / 1000) + "." + std::to_string(CUDART_VERSION % 1000 / 10);
}

}  // namespace strobeam::cuda
