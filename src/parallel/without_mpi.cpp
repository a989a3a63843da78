#include "base/fail.hpp"
#include "parallel/launch.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

std::unique_ptr<Ranks> join_ranks() {
  if (const Launcher launcher = find_launcher(); launcher.may_have_peers()) {
    refuse(
        "{} processes were launched, but this build has no MPI; rebuild with MPI installed, or set "
        "STROBEAM_MPI=0 for independent runs",
        launcher.processes > 0 ? std::to_string(launcher.processes) : "MPI");
  }
  return std::make_unique<Ranks>();
}

std::string mpi_version() {
  return {};
}

}  // namespace strobeam
