// The processes that share one run. With one rank every call is trivial and MPI is never started.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <vector>

#include "base/fail.hpp"
#include "base/portable.hpp"
#include "strobeam/error.hpp"

namespace strobeam {

/// An error that every rank has thrown, so that none is left waiting.
class SharedError : public Error {
 public:
  explicit SharedError(const Error& error) : Error(error) {}
};

/// The exception being handled, as an `Error`.
inline Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {ExitCode::no_resources,
            "out of memory; make the case smaller, as --dry-run tells its needs, or set "
            "solver.precision = \"single\""};
  } catch (const std::exception& error) {
    return {ExitCode::no_resources, error.what()};
  }
}

/// Where rank `rank` starts when `count` rows are dealt out in runs that differ by one at most.
inline Index first_of_share(Index count, int rank, int ranks) {
  return count * rank / ranks;
}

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
  void with_shared_errors(const std::function<void()>& body) const {
    std::string message;
    ExitCode code = ExitCode::done;
    try {
      body();
    } catch (const std::exception&) {
      const Error error = current_error();
      message = error.what();
      code = error.code();
    }
    const int from_last = static_cast<int>(maximum(code == ExitCode::done ? 0 : size() - rank()));
    if (from_last == 0) return;
    const int first = size() - from_last;
    broadcast(message, first);
    code = static_cast<ExitCode>(maximum(rank() == first ? static_cast<int>(code) : 0));
    if (first != 0) message = "on rank " + std::to_string(first) + ": " + message;
    throw SharedError({code, message});
  }

  void on_root(const std::function<void()>& body) const {
    with_shared_errors([&] {
      if (is_root()) body();
    });
  }

  /// Of `count` records that are dealt out by `first_of_share`, each rank fills its own, counted
  /// from zero, and the root takes them all in order.
  void gather_in_order(Index count, Index record_size,
                       const std::function<void(Index, std::span<double>)>& fill,
                       const std::function<void(std::span<const double>)>& take) const {
    std::vector<double> values(record_size);
    for (int owner = 0; owner < size(); ++owner) {
      const Index records =
          first_of_share(count, owner + 1, size()) - first_of_share(count, owner, size());
      for (Index record = 0; record < records; ++record) {
        if (rank() == owner) fill(record, values);
        if (owner != 0 && rank() == owner) send(std::as_bytes(std::span(values)), 0);
        if (owner != 0 && is_root()) receive(std::as_writable_bytes(std::span(values)), owner);
        if (is_root()) take(values);
      }
    }
  }
};

/// Refuses a job whose ranks have different `what`, such as "cases".
inline void require_same_on_all(const Ranks& ranks, const std::string& own, const char* what) {
  std::string of_root = own;
  ranks.broadcast(of_root, 0);
  ranks.with_shared_errors([&] {
    if (own == of_root) return;
    refuse(
        "ranks 0 and {} were given different {}, but the ranks of a job share one run; give all "
        "the "
        "same, or set STROBEAM_MPI=0 to run them apart",
        ranks.rank(), what);
  });
}

/// All processes of the job if a launcher started several, and otherwise this one.
std::unique_ptr<Ranks> join_ranks();

/// The MPI library's name and version, or nothing in a build without it.
std::string mpi_version();

/// Makes this process the first of `count`, on this node and without MPI. They can share errors and
/// texts, but no run. Call it before any thread or device has been started. The others end when
/// their ranks are destroyed, and the first waits for that, and passes on the signals to stop.
std::unique_ptr<Ranks> fork_ranks(int count);

}  // namespace strobeam
