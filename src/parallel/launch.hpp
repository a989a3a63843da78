// What the environment says about how this process was started.
#pragma once

namespace strobeam {

struct Launcher {
  bool set_up_mpi = false;
  int processes = 0;  ///< Zero if the launcher does not say.

  [[nodiscard]] bool may_have_peers() const { return set_up_mpi && processes != 1; }
};

/// A guess from the variables of Open MPI, PMI, PMIx and PALS, which STROBEAM_MPI overrules.
Launcher find_launcher();

/// Whether STROBEAM_MPI_DIRECT asks for pointers to GPU memory to be given to MPI.
bool wants_direct_mpi();
/// STROBEAM_NCCL=0 keeps the sums among GPUs on the host.
bool wants_nccl();

/// The cores that this process could use if its launcher had not bound it.
int cores_before_binding();

}  // namespace strobeam
