#include "parallel/ranks.hpp"

#include <cstdlib>
#include <new>

namespace strobeam {

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {ExitCode::no_resources,
            "out of memory; lower grid.n or grid.n_tau, or set solver.precision = \"single\""};
  } catch (const std::exception& error) {
    return {ExitCode::no_resources, error.what()};
  }
}

void Ranks::together(const std::function<void()>& body) const {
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
  together([&] {
    if (is_root()) body();
  });
}

int launched_processes() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(name))
      return static_cast<int>(std::strtol(value, nullptr, 10));
  }
  return 1;
}

}  // namespace strobeam
