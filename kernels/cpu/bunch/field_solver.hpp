#pragma once

#include <vector>

#include "kernels/common/bunch/operators.hpp"
#include "kernels/cpu/device.hpp"

namespace strobeam::cpu {

/// Runs `bunch::SolveField`, on meshes of a multiple of eight cells. The Green's function is even,
/// so the parts of the charge that are even or odd along each axis keep apart, and a symmetry
/// leaves some out. Each part goes to its cosines or sines by products of small matrices, which on
/// these meshes is quicker than an FFT, and never touches the doubled mesh.
class BunchFieldSolver {
 public:
  BunchFieldSolver(Device& device, Index cells);
  void apply(const bunch::SolveField& op);

  struct Job {
    enum class Pass { forward, convolve, backward };
    Pass pass;
    bunch::SolveField op;
    const double* to_modes;    ///< [parity][mode][node]
    const double* from_modes;  ///< [parity][node][mode]
    double* modes;             ///< [parities across][mode 1][parity along z][node 0][mode 2]
  };

 private:
  Device& device_;
  std::vector<double> to_modes_;
  std::vector<double> from_modes_;
  Memory modes_;
};

}  // namespace strobeam::cpu
