// The CUDA back end. It shows no CUDA header to its users.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include "kernels/common/device_options.hpp"
#include "kernels/common/grid/line_shift.hpp"
#include "kernels/common/grid/tau.hpp"
#include "kernels/common/pointwise.hpp"

struct CUstream_st;
struct CUgraphExec_st;

namespace strobeam::cuda {

/// Zeroed memory on the device.
class Memory {
 public:
  Memory() = default;
  explicit Memory(Index bytes);

  [[nodiscard]] void* data() const { return bytes_.get(); }

 private:
  std::shared_ptr<void> bytes_;
};

/// Page-locked memory on the host.
class Staging {
 public:
  Staging() = default;
  explicit Staging(Index bytes);

  [[nodiscard]] void* data() const { return bytes_.get(); }

 private:
  std::shared_ptr<void> bytes_;
};

template <class Real>
class TauTransform;
template <class Real>
class LineShifter;
template <class Real>
class FieldSolver;
class BunchFieldSolver;
class Team;

/// One stream on one GPU. Operators are queued on it and return at once.
class Device {
 public:
  using Memory = cuda::Memory;
  using Staging = cuda::Staging;
  template <class Real>
  using TauTransform = cuda::TauTransform<Real>;
  template <class Real>
  using LineShifter = cuda::LineShifter<Real>;
  template <class Real>
  using FieldSolver = cuda::FieldSolver<Real>;
  using BunchFieldSolver = cuda::BunchFieldSolver;
  using Team = cuda::Team;
  static constexpr bool is_host = false;

  explicit Device(const DeviceOptions& options);

  /// Both copies are complete on return. Large ones pass through pinned memory.
  void upload(void* to, const void* from, std::size_t bytes);
  void download(void* to, const void* from, std::size_t bytes);
  /// These are only queued, and their host side is a `Staging`.
  void queue_upload(void* to, const void* from, std::size_t bytes);
  void queue_download(void* to, const void* from, std::size_t bytes);
  void synchronise();
  /// What is queued from now on comes after what `other` has queued, and the host does not wait.
  void follow(const Device& other);

  /// Into how many pieces to cut each of so many chunks, for a sum that should fill the card.
  [[nodiscard]] Index pieces_to_fill(Index chunks, Index chunk_size) const {
    constexpr Index blocks_per_multiprocessor = 8;
    constexpr Index least_in_a_piece = 1024;
    return std::min(divide_up(blocks_per_multiprocessor * multiprocessors_, chunks),
                    divide_up(chunk_size, least_in_a_piece));
  }

  using Graph = std::shared_ptr<CUgraphExec_st>;
  /// Captures `body` if `graph` is empty, and launches the graph.
  void replay(Graph& graph, const std::function<void()>& body);

  /// The seconds that the device spends on `body`, between two events.
  double time(const std::function<void()>& body);
  Profile profile(const std::function<void()>& body);
  /// Queues an operator inside an NVTX range, and times it if a profile is being taken.
  void section(const char* name, const std::function<void()>& body);

  [[nodiscard]] CUstream_st* stream() const { return stream_.get(); }
  [[nodiscard]] int multiprocessors() const { return multiprocessors_; }
  [[nodiscard]] Index most_shared_bytes() const { return most_shared_bytes_; }
  [[nodiscard]] const DeviceOptions& options() const { return options_; }

 private:
  /// One of two pinned pieces, which the host and the device take in turns.
  std::byte* piece(std::size_t offset);

  DeviceOptions options_;
  Staging pieces_;
  int most_shared_bytes_ = 0;
  std::shared_ptr<CUstream_st> stream_;
  int multiprocessors_ = 0;
  Profile* profile_ = nullptr;
};

/// Whether there is a driver with a GPU to show, even if this build cannot use it.
bool is_present();
/// The number of GPUs. Throws, with the driver's reason, if there is none.
int device_count();
/// Throws if the GPU cannot run this build's kernels.
std::string device_name(int device);
Index free_memory(int device);
std::string toolkit_version();

/// An operator is a plain struct in `kernels/common`. Its own file defines this, or the link fails.
template <class Op>
void apply(Device& device, const Op& op);

/// Waits for the device, so it belongs between steps.
template <class Real>
double maximum(Device& device, const FieldStrength<Real>& op);

template <class Op>
void for_each(Device& device, const Extent& extent, const Op& op);

}  // namespace strobeam::cuda
