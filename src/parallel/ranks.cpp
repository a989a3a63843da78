#include "parallel/ranks.hpp"

#include <new>
#include <vector>

#include "base/fail.hpp"

namespace strobeam {

Error current_error() {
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

void Ranks::with_shared_errors(const std::function<void()>& body) const {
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

void Ranks::on_root(const std::function<void()>& body) const {
  with_shared_errors([&] {
    if (is_root()) body();
  });
}

void Ranks::gather_in_order(Index count, Index record_size,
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

void require_same_on_all(const Ranks& ranks, const std::string& own, const char* what) {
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

}  // namespace strobeam
