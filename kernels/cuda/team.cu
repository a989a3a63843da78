#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/team.hpp"

std::string strobeam::cuda::Team::identity_of(const Device& device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device.options().device), "a query");
  return {properties.uuid.bytes, sizeof properties.uuid.bytes};
}

#if __has_include(<nccl.h>)
#include <dlfcn.h>
#include <nccl.h>

#include <cstring>

namespace strobeam::cuda {
namespace {

/// A host program such as PyTorch may have loaded its own.
template <class Function>
Function* nccl_function(const char* name) {
  static void* const library = dlsym(RTLD_DEFAULT, "ncclAllReduce") != nullptr
                                   ? dlopen(nullptr, RTLD_NOW)
                                   : dlopen("libnccl.so.2", RTLD_NOW);
  return library != nullptr ? reinterpret_cast<Function*>(dlsym(library, name)) : nullptr;
}

#define STROBEAM_NCCL(name) nccl_function<decltype(name)>(#name)

}  // namespace

bool Team::is_available() {
  return STROBEAM_NCCL(ncclAllReduce) != nullptr;
}

std::string Team::new_token() {
  ncclUniqueId id{};
  if (!is_available() || STROBEAM_NCCL(ncclGetUniqueId)(&id) != ncclSuccess) return {};
  return {id.internal, sizeof id.internal};
}

Team::Team(const std::string& token, int rank, int ranks) {
  ncclUniqueId id{};
  std::memcpy(id.internal, token.data(), sizeof id.internal);
  ncclComm_t communicator = nullptr;
  if (STROBEAM_NCCL(ncclCommInitRank)(&communicator, ranks, id, rank) != ncclSuccess) return;
  // Unlike ncclCommDestroy, this does not wait for a rank that has failed.
  communicator_.reset(communicator, STROBEAM_NCCL(ncclCommAbort));
}

void Team::sum(Device& device, std::int64_t* values, Index count) const {
  static auto* const all_reduce = STROBEAM_NCCL(ncclAllReduce);
  if (all_reduce(values, values, count, ncclInt64, ncclSum, communicator_.get(), device.stream()) !=
      ncclSuccess) {
    throw Error(ExitCode::no_resources,
                "NCCL failed in a sum; set STROBEAM_NCCL=0 to sum on the host instead");
  }
}

#undef STROBEAM_NCCL

}  // namespace strobeam::cuda

#else

namespace strobeam::cuda {

bool Team::is_available() {
  return false;
}

std::string Team::new_token() {
  return {};
}

Team::Team(const std::string& /*token*/, int /*rank*/, int /*ranks*/) {}

void Team::sum(Device& /*device*/, std::int64_t* /*values*/, Index /*count*/) const {}

}  // namespace strobeam::cuda

#endif
