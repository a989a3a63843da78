#include <nvtx3/nvToolsExt.h>

#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {
namespace {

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
  if (options_.chunk_bytes == 0) {
    int cache = 0;
    check(cudaDeviceGetAttribute(&cache, cudaDevAttrL2CacheSize, options.device), "a query");
    options_.chunk_bytes = cache / 4;  // A chunk, its modes and cuFFT's work area share the cache.
  }
}

void Device::upload(void* to, const void* from, std::size_t bytes) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, stream()), "an upload");
  synchronise();
}

void Device::download(void* to, const void* from, std::size_t bytes) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, stream()), "a download");
  synchronise();
}

void Device::synchronise() {
  check(cudaStreamSynchronize(stream()), "a queued kernel");
}

void Device::replay(Graph& graph, const std::function<void()>& body) {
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
