#include "model/fail.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

std::unique_ptr<Ranks> join_ranks() {
  if (launched_processes() > 1) {
    refuse(
        "{} processes were launched, but this build has no MPI; start one, or rebuild with MPI "
        "installed",
        launched_processes());
  }
  return std::make_unique<Ranks>();
}

std::string mpi_version() {
  return {};
}

}  // namespace strobeam
