// The processes that share one run. With one rank every call is trivial and MPI is never started.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "base/portable.hpp"
#include "strobeam/error.hpp"

namespace strobeam {

/// An error that every rank has thrown, so that none is left waiting.
class SharedError : public Error {
 public:
  explicit SharedError(const Error& error) : Error(error) {}
};

/// The exception being handled, as an `Error`.
Error current_error();

/// A single process; the MPI implementation overrides it.
class Ranks {
 public:
  virtual ~Ranks() = default;

  [[nodiscard]] virtual int rank() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }
  [[nodiscard]] virtual int rank_on_node() const { return 0; }
  /// How many ranks may run on the cores that this one may.
  [[nodiscard]] virtual int sharing_cores() const { return 1; }
  [[nodiscard]] virtual int size_on_node() const { return 1; }
  /// Whether the calls below accept pointers to GPU memory.
  [[nodiscard]] virtual bool reads_device_memory() const { return false; }
  [[nodiscard]] bool is_root() const { return rank() == 0; }

  /// Sums over the ranks in place; all get the same bits.
  virtual void sum(std::span<double> /*values*/) const {}
  [[nodiscard]] virtual double maximum(double value) const { return value; }
  virtual void broadcast(std::string& /*text*/, int /*from*/) const {}

  virtual void send(std::span<const std::byte> /*bytes*/, int /*to*/) const {}
  virtual void receive(std::span<std::byte> /*bytes*/, int /*from*/) const {}
  /// Starts to swap `bytes` with a neighbour. `finish_swaps` waits for all that were started.
  virtual void start_swap(const void* /*out*/, void* /*in*/, Index /*bytes*/, int /*with*/) const {}
  virtual void finish_swaps() const {}

  /// Ends every rank at once, for an error that the others cannot learn of.
  virtual void abort(ExitCode /*code*/) const {}

  /// Runs `body` on every rank. If it fails on any, all throw the same `SharedError`.
  /// `body` itself must not communicate.
  void with_shared_errors(const std::function<void()>& body) const;
  void on_root(const std::function<void()>& body) const;

  /// Of `count` records that are dealt out by `first_of_share`, each rank fills its own, counted
  /// from zero, and the root takes them all in order.
  void gather_in_order(Index count, Index record_size,
                       const std::function<void(Index, std::span<double>)>& fill,
                       const std::function<void(std::span<const double>)>& take) const;
};

/// Refuses a job whose ranks have different `what`, such as "cases".
void require_same_on_all(const Ranks& ranks, const std::string& own, const char* what);

/// All processes of the job if a launcher started several, and otherwise this one.
std::unique_ptr<Ranks> join_ranks();

/// The MPI library's name and version, or nothing in a build without it.
std::string mpi_version();

/// Where rank `rank` starts when `count` rows are dealt out in runs that differ by one at most.
inline Index first_of_share(Index count, int rank, int ranks) {
  return count * rank / ranks;
}

/// Makes this process the first of `count`, on this node and without MPI. They can share errors and
/// texts, but no run. Call it before any thread or device has been started. The others end when
/// their ranks are destroyed, and the first waits for that, and passes on the signals to stop.
std::unique_ptr<Ranks> fork_ranks(int count);

}  // namespace strobeam
