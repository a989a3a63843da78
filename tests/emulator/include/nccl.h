#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are NCCL's.
enum ncclResult_t { ncclSuccess, ncclInvalidUsage };
enum ncclDataType_t { ncclInt64 };
enum ncclRedOp_t { ncclSum };
struct ncclUniqueId {
  char internal[128];
};
using ncclComm_t = struct ncclComm*;

#pragma GCC visibility push(default)
extern "C" {
ncclResult_t ncclGetUniqueId(ncclUniqueId* id);
ncclResult_t ncclCommInitRank(ncclComm_t* communicator, int ranks, ncclUniqueId id, int rank);
ncclResult_t ncclCommAbort(ncclComm_t communicator);
ncclResult_t ncclAllReduce(const void* from, void* to, std::size_t count, ncclDataType_t type,
                           ncclRedOp_t operation, ncclComm_t communicator, cudaStream_t stream);
}
#pragma GCC visibility pop
// NOLINTEND
