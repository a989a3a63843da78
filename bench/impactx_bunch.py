"""Runs ImpactX on the bunch of peers.py, and prints its results and CPU time as JSON.

It has the advantages of impactx_channel.py, and its linear elements, which are its quickest.
"""

import json
import sys

import numpy as np
from bunch_reference import unit_bunch
from impactx import elements
from impactx_channel import CHARGE, KINETIC_ENERGY, PROTON_MASS, simulation, track


def main() -> None:
    asked = json.loads(sys.argv[1])
    sim = simulation([asked["cells"]] * 3, asked["shape"], "3D", asked["margin"])
    beta = np.sqrt(1 - (1 + KINETIC_ENERGY / PROTON_MASS) ** -2)
    u, weights = unit_bunch("gaussian", asked["particles"], 0, asked["wider"])
    x, px, y, py, z, delta = np.linalg.cholesky(asked["covariance"]) @ u
    weights *= asked["charge"] / CHARGE
    sim.beam.add_n_particles(x, y, -z / beta, px, py, -beta * delta, 1 / PROTON_MASS, w=weights)
    for one in asked["elements"]:
        if "voltage" in one:
            voltage = one["voltage"] / PROTON_MASS
            sim.lattice.append(elements.ShortRF(voltage, one["frequency"], one["phase"]))
        elif "k1" in one:
            sim.lattice.append(elements.Quad(one["length"], one["k1"], nslice=asked["slices"]))
        else:
            sim.lattice.append(elements.Drift(one["length"], nslice=asked["slices"]))
    names = ("sigma_x", "sigma_y", "emittance_x", "emittance_y", "sigma_t", "emittance_t")
    track(sim, asked["periods"], dict(zip(names, (1, 1, 1, 1, beta, 1), strict=True)))


if __name__ == "__main__":
    main()
