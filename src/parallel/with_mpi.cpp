#include <mpi.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <vector>

#include "base/fail.hpp"
#include "parallel/launch.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {
namespace {

constexpr int message_tag = 0;
constexpr int swap_tag = 1;

int count_sharing_cores(MPI_Comm node, int size) {
  cpu_set_t own;
  CPU_ZERO(&own);
  sched_getaffinity(0, sizeof own, &own);
  std::vector<cpu_set_t> all(size);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, node);
  const auto overlaps = [&](cpu_set_t other) {
    CPU_AND(&other, &other, &own);
    return CPU_COUNT(&other) > 0;
  };
  return std::max(1, static_cast<int>(std::ranges::count_if(all, overlaps)));
}

/// MPI's default error handler ends the job, so no call is checked here.
class MpiRanks final : public Ranks, Pinned {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &rank_on_node_);
    MPI_Comm_size(node, &size_on_node_);
    sharing_cores_ = count_sharing_cores(node, size_on_node_);
    MPI_Comm_free(&node);
  }
  ~MpiRanks() override { MPI_Finalize(); }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int rank_on_node() const override { return rank_on_node_; }
  [[nodiscard]] int size_on_node() const override { return size_on_node_; }
  [[nodiscard]] int sharing_cores() const override { return sharing_cores_; }

  // A library's own query tells how it was compiled, not what the transport in use accepts.
  [[nodiscard]] bool reads_device_memory() const override { return direct_; }

  void sum(std::span<double> values) const override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  MPI_COMM_WORLD);
  }
  [[nodiscard]] double maximum(double value) const override {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return value;
  }
  void broadcast(std::string& text, int from) const override {
    int length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, from, MPI_COMM_WORLD);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, from, MPI_COMM_WORLD);
  }

  // A synchronous send, so that rows cannot pile up in the receiver's memory.
  void send(std::span<const std::byte> bytes, int to) const override {
    MPI_Ssend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, to, message_tag,
              MPI_COMM_WORLD);
  }
  void receive(std::span<std::byte> bytes, int from) const override {
    MPI_Recv(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, from, message_tag,
             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }

  void start_swap(const void* out, void* in, Index bytes, int with) const override {
    // Rows are whole cache lines; counting in words keeps the largest within an int.
    const int words = static_cast<int>(bytes / sizeof(double));
    MPI_Irecv(in, words, MPI_DOUBLE, with, swap_tag, MPI_COMM_WORLD, &requests_.emplace_back());
    MPI_Isend(out, words, MPI_DOUBLE, with, swap_tag, MPI_COMM_WORLD, &requests_.emplace_back());
  }
  void finish_swaps() const override {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
  }

  void abort(ExitCode code) const override { MPI_Abort(MPI_COMM_WORLD, static_cast<int>(code)); }

 private:
  bool direct_ = wants_direct_mpi();
  int rank_ = 0;
  int size_ = 1;
  int rank_on_node_ = 0;
  int size_on_node_ = 1;
  int sharing_cores_ = 1;
  mutable std::vector<MPI_Request> requests_;
};

}  // namespace

std::unique_ptr<Ranks> join_ranks() {
  const Launcher launcher = find_launcher();
  if (!launcher.may_have_peers()) return std::make_unique<Ranks>();
  auto ranks = std::make_unique<MpiRanks>();
  if (launcher.processes > 0 && ranks->size() != launcher.processes) {
    refuse(
        "{} processes were launched, but MPI sees {}; use the launcher of {} (with Slurm, try srun "
        "--mpi=pmix), or set STROBEAM_MPI=0 for independent runs",
        launcher.processes, ranks->size(), mpi_version());
  }
  return ranks;
}

std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string version = text.data();
  return version.substr(0, version.find_first_of(",\n"));
}

}  // namespace strobeam
