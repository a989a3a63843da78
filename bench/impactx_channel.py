"""Runs ImpactX on a channel of peers.py, and prints its results and CPU time as JSON.

It is given every advantage that we could find: quiet weighted markers with exact second moments,
no output, and only its tracking timed.
"""

import json
import sys
import time

import numpy as np
from beam_reference import Particles
from impactx import ImpactX, elements

PROTON_MASS, KINETIC_ENERGY = 938.27208943e6, 6.7e6  # eV
LIGHT_SPEED, PERMITTIVITY, CHARGE = 299792458, 8.8541878188e-12, 1.602176634e-19


def simulation(cells: list[int], shape: int, model: str, margin: float) -> ImpactX:
    sim = ImpactX()
    sim.max_level = sim.verbose = 0
    sim.n_cell = cells
    sim.max_grid_size_x = sim.max_grid_size_y = sim.max_grid_size_z = [cells[0]]
    sim.blocking_factor_x = sim.blocking_factor_y = [8]
    sim.blocking_factor_z = [min(cells[2], 8)]
    sim.particle_shape = shape
    sim.space_charge, sim.poisson_solver = model, "fft"
    sim.dynamic_size, sim.prob_relative = True, [margin]
    sim.strang_split = True
    sim.diagnostics = sim.slice_step_diagnostics = sim.tiny_profiler = False
    sim.init_grids()
    sim.beam.ref.set_charge_qe(1).set_mass_MeV(PROTON_MASS / 1e6)
    sim.beam.ref.set_kin_energy_MeV(KINETIC_ENERGY / 1e6)
    return sim


def track(sim: ImpactX, periods: int, factors: dict[str, float]) -> None:
    """Prints these moments after each period, each times its factor."""
    rows, seconds = [], 0.0
    for _ in range(periods):
        start = time.process_time()
        sim.track_particles()
        seconds += time.process_time() - start
        moments = sim.beam.beam_moments()
        rows.append([factor * moments[name] for name, factor in factors.items()])
    print(json.dumps({"rows": rows, "seconds": seconds}), flush=True)
    sim.finalize()


def main() -> None:
    asked = json.loads(sys.argv[1])
    sim = simulation([asked["cells"], asked["cells"], 1], asked["shape"], "2D", 1.05)

    ratio = KINETIC_ENERGY / PROTON_MASS
    of_unit_perveance = 2 * np.pi * PERMITTIVITY * LIGHT_SPEED * PROTON_MASS
    current = asked["perveance"] * of_unit_perveance * (ratio * (2 + ratio)) ** 1.5
    beam = Particles.of("gaussian", np.linalg.cholesky(asked["covariance"]), asked["particles"])
    (x, px, y, py), zeros = beam.z, np.zeros(asked["particles"])
    spread = np.linspace(-1e-3, 1e-3, asked["particles"])  # It refuses a beam without a length.
    weights = beam.weights * current / CHARGE
    sim.beam.add_n_particles(x, y, spread, px, py, zeros, 1 / PROTON_MASS, w=weights)
    for one in asked["elements"]:
        length = one["length"]
        own = {"nslice": max(1, round(length * asked["slices"]))}
        if "k1" in one:
            sim.lattice.append(elements.Quad(length, one["k1"], **own))
        elif "angle" in one:
            radius = length / one["angle"]
            sim.lattice.append(elements.DipEdge(psi=one["e1"], rc=radius, g=0, K2=0))
            sim.lattice.append(elements.Sbend(length, radius, **own))
            sim.lattice.append(elements.DipEdge(psi=one["e2"], rc=radius, g=0, K2=0))
        else:
            sim.lattice.append(elements.Drift(length, **own))
    names = ("sigma_x", "sigma_y", "emittance_x", "emittance_y")
    track(sim, asked["periods"], dict.fromkeys(names, 1))


if __name__ == "__main__":
    main()
