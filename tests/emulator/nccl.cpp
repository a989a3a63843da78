// The ranks of one machine meet in shared memory. As in NCCL, NCCL_DEBUG makes it speak.
#include <fcntl.h>
#include <nccl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <set>

#include "emulator.hpp"

struct ncclComm {  // NOLINT(readability-identifier-naming)
  struct Room {
    std::atomic<long> arrivals;
    std::array<std::array<std::int64_t, 1 << 20>, 8> values;
  };

  Room* room;
  int rank;
  int ranks;
  long meetings = 0;
  long sums = 0;

  void meet() {
    ++room->arrivals;
    for (++meetings; room->arrivals < meetings * ranks;) usleep(20);
  }
};

ncclResult_t ncclGetUniqueId(ncclUniqueId* id) {
  std::snprintf(id->internal, sizeof id->internal, "/strobeam-emulator-%d", getpid());
  return ncclSuccess;
}

ncclResult_t ncclCommInitRank(ncclComm_t* communicator, int ranks, ncclUniqueId id, int rank) {
  const int file = shm_open(id.internal, O_CREAT | O_RDWR, 0600);
  emulator::require(ftruncate(file, sizeof(ncclComm::Room)) == 0, "no shared memory");
  void* room = mmap(nullptr, sizeof(ncclComm::Room), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  ncclComm own{static_cast<ncclComm::Room*>(room), rank, ranks};
  own.room->values.at(rank)[0] = emulator::current_device;
  own.meet();
  std::set<std::int64_t> devices;
  for (int k = 0; k < ranks; ++k) devices.insert(own.room->values.at(k)[0]);
  shm_unlink(id.internal);
  own.meet();
  emulator::require(std::ssize(devices) == ranks, "two ranks of NCCL on one GPU, which may hang");
  *communicator = new ncclComm(own);
  return ncclSuccess;
}

ncclResult_t ncclCommAbort(ncclComm_t communicator) {
  if (std::getenv("NCCL_DEBUG") != nullptr)
    std::fprintf(stderr, "NCCL: %ld sums\n", communicator->sums);
  munmap(communicator->room, sizeof(ncclComm::Room));
  delete communicator;
  return ncclSuccess;
}

ncclResult_t ncclAllReduce(const void* from, void* to, std::size_t count, ncclDataType_t /*type*/,
                           ncclRedOp_t /*operation*/, ncclComm_t communicator,
                           cudaStream_t stream) {
  const std::size_t bytes = count * sizeof(std::int64_t);
  emulator::require(emulator::on_device(from, bytes) && emulator::on_device(to, bytes),
                    "a sum of memory that is not the device's");
  emulator::enqueue(stream, [=] {
    auto& values = communicator->room->values;
    std::memcpy(values.at(communicator->rank).data(), from, bytes);
    communicator->meet();
    std::memset(to, 0, bytes);
    for (int rank = 0; rank < communicator->ranks; ++rank) {
      for (std::size_t k = 0; k < count; ++k)
        static_cast<std::int64_t*>(to)[k] += values.at(rank).at(k);
    }
    communicator->meet();
    ++communicator->sums;
  });
  return ncclSuccess;
}
